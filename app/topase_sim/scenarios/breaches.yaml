# A registry in which every rule can be broken. All its companies are fictional.
participants:
  - {name: ACME}
  - {name: BOREAL}
  - {name: LAPSED, agreement: null}
  - {name: CIRRUS, roles: [bsp], technical_approval: null}
  - {name: DELTA, roles: [bsp]}
  - {name: ECHO, roles: [bsp], agreement: null}
  - {name: FOXTROT, roles: [bsp]}
  - {name: GOLF, roles: [bsp]}
  - {name: GRIDCO, roles: [dso], covadis: "9901"}
  - {name: OLDGRID, roles: [dso], covadis: "9902", agreement: null}
  - {name: NEWGRID, roles: [dso], covadis: "9903"}
balancing_entities:
  - {code: ACMEH1, provider: ACME, scheduling_entities: [ACMEP1]}
  - {code: BOREALH1, provider: BOREAL}
  - {code: NOORDERS, provider: ACME, order_recipient: none}
  - {code: COARSE, provider: ACME, scheduling_entities: [FOOT]}
  - {code: LAPSEDH1, provider: LAPSED}
  - {code: CIRRUSD1, provider: CIRRUS, kind: remotely_read}
  - {code: CIRRUSX1, provider: CIRRUS, kind: exchange_point}
  - {code: CIRRUSG1, provider: CIRRUS, bid_form: implicit}
  - {code: DELTAR1, provider: DELTA, kind: remotely_read, dsos: [GRIDCO], control_method: forecast}
  - {code: DELTAR2, provider: DELTA, kind: remotely_read, dsos: [GRIDCO], control_method: history}
  - {code: DELTAR3, provider: DELTA, kind: remotely_read, dsos: [GRIDCO], control_method: rectangle}
  - {code: DELTAP1, provider: DELTA, kind: profiled, dsos: [GRIDCO]}
  - {code: DELTAG1, provider: DELTA, dsos: [GRIDCO]}
  - {code: ECHOR1, provider: ECHO, kind: remotely_read, dsos: [OLDGRID]}
  - {code: ECHOP1, provider: ECHO, kind: profiled, dsos: [OLDGRID]}
  - {code: ECHOG1, provider: ECHO, dsos: [OLDGRID]}
  - {code: FOXR1, provider: FOXTROT, kind: remotely_read, dsos: [NEWGRID]}
  - {code: FOXP1, provider: FOXTROT, kind: profiled, dsos: [NEWGRID]}
  - {code: ECHOB1, provider: ECHO, brittany: true}
  - {code: GOLFR1, provider: GOLF, kind: remotely_read, brittany: true, dsos: [GRIDCO]}
  - {code: GOLFG1, provider: GOLF, brittany: true, dsos: [GRIDCO]}
scheduling_entities:
  - {code: ACMEP1, agent: ACME}
  - {code: HEAD, agent: ACME, resolution: 30, influence_group: valley, reserves: [fcr_up]}
  - {code: FOOT, agent: ACME, resolution: 30, influence_group: valley}
  - {code: BOREALP1, agent: BOREAL}
  - {code: LAPSEDP1, agent: LAPSED}
reserve_entities:
  - {code: VALLEY, scheduling_entities: [FOOT], maxima: {total_up: 20, total_down: 20}}
sites:
  - {code: PRM99000000000011, entity: DELTAR1, dso: GRIDCO, capacity_kw: 2000}
  - {code: PRM99000000000012, entity: DELTAR1, dso: GRIDCO, capacity_kw: 3000}
  - {code: PRM99000000000021, entity: DELTAP1, dso: GRIDCO, capacity_kw: 6}
  - {code: PRM99000000000022, entity: DELTAP1, dso: GRIDCO, capacity_kw: 9}
  - {code: PRM99000000000031, entity: DELTAG1, dso: GRIDCO, capacity_kw: 4000}
  - {code: PRM99000000000041, entity: DELTAR2, dso: GRIDCO}
  - {code: PRM99000000000051, entity: DELTAR3, dso: GRIDCO}
  - {code: PRM99000000000061, entity: ECHOR1, dso: OLDGRID}
  - {code: PRM99000000000071, entity: ECHOP1, dso: OLDGRID, capacity_kw: 6}
  - {code: PRM99000000000081, entity: ECHOG1, dso: OLDGRID}
  - {code: PDL99000000000091, entity: GOLFR1, dso: GRIDCO}
  - {code: PDL99000000000092, entity: GOLFR1, dso: GRIDCO}
  - {code: CARD9900000093, entity: GOLFG1, dso: GRIDCO}

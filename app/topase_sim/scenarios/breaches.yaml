# A registry in which every rule can be broken. All its companies are fictional.
participants:
  - {name: ACME}
  - {name: BOREAL}
  - {name: LAPSED, agreement: null}
  - {name: CIRRUS, roles: [bsp], technical_approval: null}
balancing_entities:
  - {code: ACMEH1, provider: ACME, scheduling_entities: [ACMEP1]}
  - {code: BOREALH1, provider: BOREAL}
  - {code: NOORDERS, provider: ACME, order_recipient: none}
  - {code: COARSE, provider: ACME, scheduling_entities: [FOOT]}
  - {code: LAPSEDH1, provider: LAPSED}
  - {code: CIRRUSD1, provider: CIRRUS, kind: remotely_read}
  - {code: CIRRUSX1, provider: CIRRUS, kind: exchange_point}
  - {code: CIRRUSG1, provider: CIRRUS, bid_form: implicit}
scheduling_entities:
  - {code: ACMEP1, agent: ACME}
  - {code: HEAD, agent: ACME, resolution: 30, influence_group: valley, reserves: [fcr_up]}
  - {code: FOOT, agent: ACME, resolution: 30, influence_group: valley}
  - {code: BOREALP1, agent: BOREAL}
  - {code: LAPSEDP1, agent: LAPSED}
reserve_entities:
  - {code: VALLEY, scheduling_entities: [FOOT], maxima: {total_up: 20, total_down: 20}}

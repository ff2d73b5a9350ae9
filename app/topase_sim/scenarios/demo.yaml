# The registry of a scenario that names no participants. Both companies are fictional.
participants:
  - {name: ACME}
  - {name: BOREAL}
balancing_entities:
  - {code: ACMEH1, provider: ACME, scheduling_entities: [ACMEP1]}
  - {code: ACMEH2, provider: ACME, scheduling_entities: [ACMEP2, ACMEP3]}
  - {code: ACMED1, provider: ACME, kind: remotely_read}
  - {code: BOREALH1, provider: BOREAL, scheduling_entities: [BOREALP1]}
  - {code: BOREALD1, provider: BOREAL, kind: profiled}
scheduling_entities:
  - {code: ACMEP1, agent: ACME}
  - {code: ACMEP2, agent: ACME}
  - {code: ACMEP3, agent: ACME, kind: storage}
  - {code: BOREALP1, agent: BOREAL}

# For a project that keeps topase-sim's wheel in vendor/ and a copy of with-simulator.sh in ci/.
integration:
  image: python:3.13
  variables:
    TOPASE_SIM_SCENARIO: tests/scenario.yaml
    TOPASE_SIM_KIND: rr-bids
    TOPASE_SIM_FAIL_UNDER: "60"
    TOPASE_SIM_FAIL_ON_HABITS: "true"
  script:
    - pip install vendor/topase_sim-*.whl
    - ci/with-simulator.sh make integration-test
  artifacts:
    when: always
    reports:
      junit: readiness.xml

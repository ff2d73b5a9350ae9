services:
  topase-sim: &simulator
    build: .
    # The control port is published on 127.0.0.1 alone, so it asks for no token.
    command: [serve, --control-auth, "off"]
    environment:
      TOPASE_SIM_DATABASE_URL: postgresql://topase:topase@postgres/topase
      TOPASE_SIM_SMTP_PORT: "2525"
      TOPASE_SIM_SMTP_RELAY: ${SMTP_RELAY:-}
    ports:
      - 127.0.0.1:8443:8443
      - 127.0.0.1:8080:8080
      - 127.0.0.1:2525:2525
    volumes:
      - ./certs:/certs
    # Root for one step: the entrypoint becomes the owner of ./certs, then starts the server.
    user: "0"
    cap_drop: [ALL]
    cap_add: [SETUID, SETGID]
    security_opt: ["no-new-privileges:true"]
    healthcheck:
      test: [CMD, topase-sim, health]
      interval: 5s
      timeout: 10s
      start_period: 30s
    depends_on:
      postgres:
        condition: service_healthy

  # `docker compose --profile replicas up` adds a second server, with two workers.
  replica:
    <<: *simulator
    profiles: [replicas]
    command: [serve, --control-auth, "off", --workers, "2"]
    ports:
      - 127.0.0.1:8444:8443
      - 127.0.0.1:8081:8080
    networks:
      default:
        aliases: [topase-sim] # the name then leads to both, and both certificates hold it

  # `SMTP_RELAY=mailpit:1025 docker compose --profile mail up` shows RTE's mail on port 8025.
  # It takes the variable because a profile cannot change another service's options.
  mailpit:
    image: axllent/mailpit:v1.29.5
    profiles: [mail]
    ports:
      - 127.0.0.1:8025:8025
    healthcheck:
      test: [CMD, /mailpit, readyz]
      interval: 5s

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: topase
      POSTGRES_PASSWORD: topase
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that initialises the database listens on its socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=topase]
      interval: 2s
      timeout: 5s
      retries: 30

volumes:
  database:

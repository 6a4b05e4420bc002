# Run ./make-secrets once, then: docker compose up --build --wait
# docs/install.md lists the variables, which go in .env beside this file.
name: hermes

x-build: &build
  context: ../..
  args:
    BASE: ${BASE_IMAGE:-node:24-bookworm-slim}
    TRIVY: ${TRIVY_IMAGE:-aquasec/trivy:0.74.0}

x-hermes: &hermes # These names are in no registry. Never ask one for them.
  pull_policy: never
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  networks: [default, backend]
  depends_on:
    migrate: { condition: service_completed_successfully }

x-service: &service
  <<: *hermes
  restart: unless-stopped
  # The gateway gives downloads 25 seconds to finish.
  stop_grace_period: 35s

x-environment: &environment
  HERMES_DB_HOST: postgres
  HERMES_CONSOLE_URL: ${CONSOLE_URL:-http://localhost:8081}

x-config: &config ./hermes.yaml:/etc/hermes.yaml:ro,z

services:
  postgres:
    image: ${POSTGRES_IMAGE:-postgres:18}
    restart: unless-stopped
    environment:
      POSTGRES_USER: hermes
      POSTGRES_PASSWORD_FILE: /run/secrets/db-owner
    secrets: [db-owner]
    volumes: ["postgres:/var/lib/postgresql"]
    networks: [backend]
    shm_size: 256m
    healthcheck:
      # Over TCP, which stays closed while the image creates the database.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=hermes]
      interval: 3s
      start_period: 2m

  # The only step that holds the owner's password.
  migrate:
    <<: *hermes
    image: localhost/hermes
    build: { <<: *build, dockerfile: Containerfile }
    user: "65532:65532"
    entrypoint: [sh, -c, hermes db migrate && hermes db roles --no-generate]
    environment:
      HERMES_DB_HOST: postgres
      HERMES_DB_PASSWORD_FILE: /run/secrets/db-owner
      GATEWAY_DB_PASSWORD_FILE: /run/secrets/db-gateway
      SCANNER_DB_PASSWORD_FILE: /run/secrets/db-scanner
      REVIEWER_DB_PASSWORD_FILE: /run/secrets/db-reviewer
      CONSOLE_DB_PASSWORD_FILE: /run/secrets/db-console
      CI_DB_PASSWORD_FILE: /run/secrets/db-ci
    secrets: [db-owner, db-gateway, db-scanner, db-reviewer, db-console, db-ci, cache]
    # It stores approval_rules.
    volumes: [*config]
    networks: [backend]
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }

  gateway:
    <<: *service
    image: localhost/hermes-gateway
    build: { <<: *build, dockerfile: infra/images/gateway.Containerfile }
    environment:
      <<: *environment
      HERMES_DB_USER: hermes_gateway
      HERMES_DB_PASSWORD_FILE: /run/secrets/db-gateway
    secrets: [db-gateway, cache]
    volumes: [*config, "gateway:/var/lib/hermes"]
    ports: ["${GATEWAY_PORT:-127.0.0.1:8080}:8080"]

  scanner:
    <<: *service
    image: localhost/hermes-scanner-trivy
    build: { <<: *build, dockerfile: infra/images/scanner.Containerfile, target: with-trivy }
    environment:
      <<: *environment
      HERMES_DB_USER: hermes_scanner
      HERMES_DB_PASSWORD_FILE: /run/secrets/db-scanner
    secrets: [db-scanner, cache]
    volumes: [*config, "scanner:/var/lib/hermes"]

  console:
    <<: *service
    image: localhost/hermes-console
    build: { <<: *build, dockerfile: infra/images/console.Containerfile }
    environment:
      <<: *environment
      HERMES_DB_USER: hermes_console
      HERMES_DB_PASSWORD_FILE: /run/secrets/db-console
    secrets: [db-console, cache]
    volumes: [*config]
    ports: ["${CONSOLE_PORT:-127.0.0.1:8081}:8081"]

  # For a reviewer: docker compose run --rm cli list
  cli:
    <<: *hermes
    profiles: [cli]
    image: localhost/hermes
    environment:
      <<: *environment
      HERMES_DB_USER: hermes_reviewer
      HERMES_DB_PASSWORD_FILE: /run/secrets/db-reviewer
      # Puts the caller's name on verdicts, where it would say root.
      SUDO_USER: ${SUDO_USER:-${USER:-}}
    secrets: [db-reviewer, cache]
    volumes: [*config]
    command: [--help]
    healthcheck: { disable: true }
    depends_on: {}

  cache:
    profiles: [cache]
    image: ${REGISTRY_IMAGE:-registry:3}
    restart: unless-stopped
    environment:
      REGISTRY_AUTH: htpasswd
      REGISTRY_AUTH_HTPASSWD_REALM: hermes cache
      REGISTRY_AUTH_HTPASSWD_PATH: /run/secrets/cache-htpasswd
      OTEL_TRACES_EXPORTER: none
    secrets: [cache-htpasswd]
    volumes: ["cache:/var/lib/registry"]
    networks: [backend]
    healthcheck:
      test: [CMD, wget, -q, -O, /dev/null, "http://127.0.0.1:5000/"]
      interval: 10s

networks:
  backend: { internal: true }

volumes:
  postgres:
  gateway:
  scanner:
  cache:

secrets:
  db-owner: { file: secrets/db-owner }
  db-gateway: { file: secrets/db-gateway }
  db-scanner: { file: secrets/db-scanner }
  db-reviewer: { file: secrets/db-reviewer }
  db-console: { file: secrets/db-console }
  db-ci: { file: secrets/db-ci }
  cache: { file: secrets/cache }
  cache-htpasswd: { file: secrets/cache-htpasswd }

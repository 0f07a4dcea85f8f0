# Copy .env.example to .env, fill it in, and run: docker compose up --detach --build
name: flowlims

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 20m, max-file: "10"}

x-application: &application
  <<: *confined
  build: .
  init: true
  env_file: .env
  environment:
    DATABASE_URL: postgres://flowlims:${POSTGRES_PASSWORD:?Set it in .env}@postgres/flowlims
    REDIS_URL: redis://:${REDIS_PASSWORD:?Set it in .env}@redis/0
    FLOWLIMS_PUBLIC_URL: ${FLOWLIMS_PUBLIC_URL:?Set it in .env}
    FLOWLIMS_LOG_LEVEL: ${FLOWLIMS_LOG_LEVEL:-INFO}
  volumes:
    - data:/data
    - backups:/backups
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  migrate:
    <<: *application
    command: [flowlims, migrate, --no-input]
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}

  web:
    <<: *application
    command: [gunicorn, --config, "python:lims.operations.gunicorn_settings", lims.wsgi]
    ports: ["${FLOWLIMS_LISTEN:-127.0.0.1:8000}:8000"]
    stop_grace_period: 40s
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"
      interval: 30s
      timeout: 15s
      start_period: 60s

  worker:
    <<: *application
    command:
      - celery
      - --app=lims.celery
      - --quiet
      - worker
      - --concurrency=1
      - --without-gossip
      - --without-mingle
      - --without-heartbeat
    deploy:
      replicas: ${FLOWLIMS_WORKERS:-2}
    stop_grace_period: 60s
    healthcheck:
      # Without --app, so that a check does not load the whole application.
      test:
        - CMD-SHELL
        - CELERY_BROKER_URL="$$REDIS_URL" celery inspect ping --timeout=10 --destination="celery@$$HOSTNAME"
      interval: 60s
      timeout: 30s
      start_period: 60s

  beat:
    <<: *application
    command: [celery, --app=lims.celery, --quiet, beat, --schedule=beat-schedule]
    healthcheck:
      test:
        - CMD-SHELL
        - find . -maxdepth 1 -name 'beat-schedule*' -mmin -2 | grep -q .
      interval: 60s
      timeout: 15s
      start_period: 60s

  postgres:
    <<: *confined
    image: postgres:15-bookworm
    user: postgres
    # A host that vanishes while it holds the write lock must not keep it.
    command:
      - postgres
      - --tcp_keepalives_idle=30
      - --tcp_keepalives_interval=10
      - --tcp_keepalives_count=3
    environment:
      POSTGRES_USER: flowlims
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
      POSTGRES_INITDB_ARGS: --data-checksums
    shm_size: 256m
    volumes: ["database:/var/lib/postgresql/data"]
    stop_grace_period: 60s
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=flowlims]
      interval: 5s
      timeout: 5s
      start_period: 60s

  redis:
    <<: *confined
    image: redis:7-bookworm
    user: redis
    # It keeps nothing: every message is also a row in the database.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?Set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?Set it in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 5s
      timeout: 5s

volumes:
  data:
  backups:
  database:

# docker compose up --build, then: docker compose exec web ssp createsuperuser
x-ssp: &ssp
  build: .
  init: true
  environment:
    DATABASE_URL: postgresql://ssp@postgres/ssp
    SSP_DATABASE_PASSWORD_FILE: /secrets/database-password
    REDIS_URL: redis://redis:6379/0
  env_file:  # any other setting in docs/operations.md
    - {path: .env, required: false}
  volumes:
    - data:/data
    - secrets:/secrets:ro

x-service: &service
  <<: *ssp
  restart: unless-stopped
  depends_on:
    migrate: {condition: service_completed_successfully}

services:
  secrets:
    image: postgres:18
    entrypoint: [sh, -c]
    command:
      - test -s /secrets/database-password || od -An -N24 -tx1 /dev/urandom | tr -d ' \n' > /secrets/database-password
    volumes:
      - secrets:/secrets

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: ssp
      POSTGRES_PASSWORD_FILE: /secrets/database-password
    volumes:
      - postgres:/var/lib/postgresql
      - secrets:/secrets:ro
    depends_on:
      secrets: {condition: service_completed_successfully}
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=ssp]
      interval: 3s
      retries: 20

  redis:
    image: redis:8
    restart: unless-stopped
    command: redis-server --appendonly yes --appendfsync no --auto-aof-rewrite-min-size 512mb --maxmemory-policy noeviction
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 3s
      retries: 20

  migrate:
    <<: *ssp
    command: [ssp, migrate]
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}

  web:
    <<: *service
    command: [ssp, web, --host, 0.0.0.0, --port, "8000", --workers, "2"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *service
    command: [ssp, worker]
    healthcheck:
      test: [CMD, ssp, checkdrain]
      interval: 30s
      timeout: 20s
      start_period: 30s

  beat:
    <<: *service
    command: [ssp, beat]
    healthcheck:
      test: [CMD-SHELL, "grep -qa 'celery.*bea[t]' /proc/[0-9]*/cmdline"]
      interval: 30s

volumes:
  data:
  postgres:
  redis:
  secrets:

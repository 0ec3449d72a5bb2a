# Untested: no container engine was at hand.
# Put the settings of docs/deploy.md and POSTGRES_PASSWORD in .env, and a TLS proxy before port 8000.
x-midsea: &midsea
  build: .
  env_file: .env
  environment:
    DATABASE_URL: postgres://midsea:${POSTGRES_PASSWORD:?}@postgres/midsea
    REDIS_URL: redis://redis:6379/0
    MIDSEA_DATA_DIR: /var/lib/midsea
  volumes: [data:/var/lib/midsea]
  restart: unless-stopped
  depends_on:
    release: {condition: service_completed_successfully}

services:
  release:
    <<: *midsea
    command: midsea migrate --noinput
    restart: "no"
    depends_on:
      postgres: {condition: service_healthy}
  web:
    <<: *midsea
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready/')"]
      interval: 10s
  beat:
    <<: *midsea
    command: celery -A midsea beat
  timetable:
    <<: *midsea
    command: celery -A midsea worker --queues timetable --concurrency 2 --hostname timetable@%h --purge
  outbox:
    <<: *midsea
    command: celery -A midsea worker --queues outbox --concurrency 4 --hostname outbox@%h --purge
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: midsea
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    volumes: [postgres:/var/lib/postgresql/data]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, midsea]
      interval: 5s
  redis:
    image: redis:7
    command: [redis-server, --save, ""]
    restart: unless-stopped

volumes:
  data:
  postgres:

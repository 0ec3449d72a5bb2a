# Untested: no container engine was at hand. docs/deploy.md describes the processes.
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/midsea \
    && /opt/midsea/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/midsea /opt/midsea
RUN useradd --system --create-home --home-dir /var/lib/midsea midsea
ENV PATH=/opt/midsea/bin:$PATH \
    MIDSEA_DATA_DIR=/var/lib/midsea \
    MIDSEA_PRODUCTION=1 \
    PORT=8000 \
    PYTHONUNBUFFERED=1 \
    WEB_CONCURRENCY=4
USER midsea
WORKDIR /var/lib/midsea
EXPOSE 8000
CMD ["gunicorn", "midsea.wsgi", "--threads", "4", "--timeout", "60"]

release: midsea migrate --noinput
web: gunicorn midsea.wsgi --threads 4 --timeout 60
beat: celery -A midsea beat
timetable: celery -A midsea worker --queues timetable --concurrency 2 --hostname timetable@%h --purge
outbox: celery -A midsea worker --queues outbox --concurrency 4 --hostname outbox@%h --purge

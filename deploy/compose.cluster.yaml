# A node that only hands out work, its broker, and workers. See docs/service.md.
name: rushes-cluster

x-rushes: &rushes
  image: rushes
  user: ${RUSHES_USER:-10001:10001}
  depends_on: [nats]
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  restart: unless-stopped

services:
  nats:
    image: nats:2.10
    command: [--jetstream, --store_dir, /data, --auth, "${RUSHES_NATS_TOKEN:?}"]
    volumes:
      - broker:/data
    restart: unless-stopped

  node:
    <<: *rushes
    build: ..
    command: [serve, --listen, "0.0.0.0:8709", --watch, /ingest, -o, /dailies, --jobs, "0",
              --nats, "nats://nats:4222"]
    environment:
      RUSHES_TOKEN: ${RUSHES_TOKEN:?make one with openssl rand -hex 32}
      RUSHES_NATS_TOKEN: ${RUSHES_NATS_TOKEN:?make one with openssl rand -hex 32}
    ports:
      - 127.0.0.1:8709:8709
    volumes:
      - ${INGEST:?the folder that cards are copied into}:/ingest:ro
      - ${DAILIES:?the folder for the dailies}:/dailies
      - state:/var/lib/rushes

  worker:
    <<: *rushes
    pull_policy: never
    command: [worker, --root, /ingest, -o, /dailies, --nats, "nats://nats:4222"]
    environment:
      RUSHES_NATS_TOKEN: ${RUSHES_NATS_TOKEN:?}
    volumes:
      - ${INGEST:?}:/ingest:ro
      - ${DAILIES:?}:/dailies
    # A worker has no port to ask. The node's dashboard and metrics say which ones are alive.
    healthcheck:
      disable: true
    deploy:
      replicas: ${WORKERS:-2}
      # With NVIDIA's container toolkit:
      # resources:
      #   reservations:
      #     devices: [{driver: nvidia, count: all, capabilities: [gpu]}]

volumes:
  broker:
  state:

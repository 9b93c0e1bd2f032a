# One node. See docs/service.md.
name: rushes

services:
  node:
    build: ..
    image: rushes
    command: [serve, --listen, "0.0.0.0:8709", --watch, /ingest, -o, /dailies]
    environment:
      RUSHES_TOKEN: ${RUSHES_TOKEN:?make one with openssl rand -hex 32}
    user: ${RUSHES_USER:-10001:10001}
    ports:
      - 127.0.0.1:8709:8709
    volumes:
      - ${INGEST:?the folder that cards are copied into}:/ingest:ro
      - ${DAILIES:?the folder for the dailies}:/dailies
      - state:/var/lib/rushes
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 30s
    restart: unless-stopped
    # With NVIDIA's container toolkit:
    # deploy:
    #   resources:
    #     reservations:
    #       devices: [{driver: nvidia, count: all, capabilities: [gpu]}]

volumes:
  state:

name: followback

services:
  followback:
    build:
      context: ..
      dockerfile: deploy/Dockerfile
    # The page and Prefect listen on loopback only, so they must share the host's.
    network_mode: host
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    environment:
      - FOLLOWBACK_X_BEARER_TOKEN
      # A confidential app needs it at `login`, which keeps it with the tokens.
      - FOLLOWBACK_X_CLIENT_SECRET
    volumes:
      - campaign:/campaign
      - tokens:/tokens

volumes:
  campaign:
  tokens:

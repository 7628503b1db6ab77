# Scheduled deployments for a process work pool. docs/operating.md says how to use it.
# FOLLOWBACK_CAMPAIGN is the campaign's absolute path on the worker's machine.
name: followback

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $FOLLOWBACK_CAMPAIGN }}"

definitions:
  shared: &shared
    work_pool:
      name: followback
    parameters:
      campaign: "{{ $FOLLOWBACK_CAMPAIGN }}"

deployments:
  - <<: *shared
    name: pool
    entrypoint: followback.flows.operations:crawl
    schedules:
      - interval: 86400
        parameters: { refresh: true, new_lists: false }
  - <<: *shared
    name: pool
    entrypoint: followback.flows.operations:observe
    schedules:
      - interval: 21600
  - <<: *shared
    name: pool
    entrypoint: followback.flows.operations:refit
    schedules:
      - interval: 86400
  - <<: *shared
    name: pool
    entrypoint: followback.flows.operations:plan
    schedules:
      - interval: 86400
  - <<: *shared
    name: pool
    entrypoint: followback.flows.operations:tick
    schedules:
      - interval: 600

# A campaign's deployments for a process work pool. docs/operating.md says how to use it.
# FOLLOWBACK_CAMPAIGN is the campaign's absolute path on the worker's machine.
name: followback

# A server's first campaign gets the name `pool`, and each further one a name of its own.
build:
  - followback.flows.deployments.pool_name:
      id: campaign
      campaign: "{{ $FOLLOWBACK_CAMPAIGN }}"

pull:
  - prefect.deployments.steps.set_working_directory:
      directory: "{{ $FOLLOWBACK_CAMPAIGN }}"

definitions:
  shared: &shared
    name: "{{ campaign.name }}"
    work_pool:
      name: followback
    parameters:
      campaign: "{{ $FOLLOWBACK_CAMPAIGN }}"
    schedules: null

deployments:
  # Its tasks keep to the serve.* intervals. No clock runs beside a worker, so it also sets the pace.
  - <<: *shared
    entrypoint: followback.flows.operations:cycle
    schedules:
      - interval: 600
        parameters: { pace: true }

  # These are for reruns.
  - <<: *shared
    entrypoint: followback.flows.operations:crawl
  - <<: *shared
    entrypoint: followback.flows.operations:observe
  - <<: *shared
    entrypoint: followback.flows.operations:refit
  - <<: *shared
    entrypoint: followback.flows.operations:plan
  - <<: *shared
    entrypoint: followback.flows.operations:tick

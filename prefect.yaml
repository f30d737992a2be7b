# Deploys the flows to a work pool. The worker needs itc installed, and the workspace on its disk.
#
#   prefect work-pool create itc --type process
#   ITC_WORKSPACE=/srv/itc prefect --no-prompt deploy --all
#   prefect worker start --pool itc
name: itc

definitions:
  common: &common
    work_pool:
      name: itc
    parameters:
      workspace: "{{ $ITC_WORKSPACE }}"

# The flows come from the installed package, so there is no code to pull.
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: .

deployments:
  - <<: *common
    name: daily
    entrypoint: itc.flows.timetable.due_flow
    concurrency_limit: 1
    schedules:
      - cron: "0 6 * * *"
        timezone: Europe/Brussels
  - <<: *common
    name: on-request
    entrypoint: itc.flows.settlement.ingest_flow
  - <<: *common
    name: on-request
    entrypoint: itc.flows.settlement.month_flow
  - <<: *common
    name: on-request
    entrypoint: itc.flows.settlement.forecast_flow
  - <<: *common
    name: on-request
    entrypoint: itc.flows.settlement.year_end_flow
  - <<: *common
    name: on-request
    entrypoint: itc.flows.audit.audit_flow

# See docs/experiments.md. `make generated` keeps the code among the deps up to date.
vars: [configs/experiment.yaml]

stages:
  generate:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment generate
    params:
      - configs/experiment.yaml: [generated]
    deps:
      - dockshift/clock.py
      - dockshift/config
      - dockshift/demo
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/files.py
      - dockshift/geo.py
      - dockshift/limits.py
      - dockshift/roads/access.py
      - dockshift/routing/budget.py
      - dockshift/routing/options.py
      - dockshift/service_day.py
      - dockshift/tables.py
      - dockshift/validation.py
      - flows/console.py
      - flows/experiment.py
      - tasks/workspace.py
    outs: [data/experiment/generated]

  ingest:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment ingest
    params:
      - configs/experiment.yaml: [city]
    deps:
      - ${city}/..
      - dockshift/clock.py
      - dockshift/config
      - dockshift/download.py
      - dockshift/errors.py
      - dockshift/feeds/ahead.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/containers.py
      - dockshift/feeds/delimited.py
      - dockshift/feeds/demand_trips.py
      - dockshift/feeds/documents.py
      - dockshift/feeds/gbfs.py
      - dockshift/feeds/headings.py
      - dockshift/feeds/health.py
      - dockshift/feeds/matching.py
      - dockshift/feeds/reading.py
      - dockshift/feeds/rejects.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/sources.py
      - dockshift/feeds/station_columns.py
      - dockshift/feeds/stations.py
      - dockshift/feeds/stock.py
      - dockshift/feeds/table.py
      - dockshift/feeds/text.py
      - dockshift/feeds/times.py
      - dockshift/feeds/trip_columns.py
      - dockshift/feeds/trips.py
      - dockshift/feeds/values.py
      - dockshift/feeds/vocabulary.py
      - dockshift/feeds/weather.py
      - dockshift/files.py
      - dockshift/geo.py
      - dockshift/limits.py
      - dockshift/roads
      - dockshift/routing/budget.py
      - dockshift/routing/options.py
      - dockshift/service_day.py
      - dockshift/store
      - dockshift/tables.py
      - dockshift/validation.py
      - dockshift/wording.py
      - flows/console.py
      - flows/experiment.py
      - tasks/build_driving.py
      - tasks/ingest.py
      - tasks/refresh_store.py
      - tasks/workspace.py
    outs: [data/experiment/store, data/experiment/ingested]

  driving:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment driving
    params:
      - configs/experiment.yaml: [city, driving]
    deps:
      - ${city}
      - data/experiment/store
      - data/experiment/ingested/stations.parquet
      - dockshift/clock.py
      - dockshift/config
      - dockshift/download.py
      - dockshift/errors.py
      - dockshift/feeds/ahead.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/containers.py
      - dockshift/feeds/delimited.py
      - dockshift/feeds/demand_trips.py
      - dockshift/feeds/documents.py
      - dockshift/feeds/gbfs.py
      - dockshift/feeds/headings.py
      - dockshift/feeds/matching.py
      - dockshift/feeds/reading.py
      - dockshift/feeds/rejects.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/sources.py
      - dockshift/feeds/station_columns.py
      - dockshift/feeds/stations.py
      - dockshift/feeds/stock.py
      - dockshift/feeds/table.py
      - dockshift/feeds/text.py
      - dockshift/feeds/times.py
      - dockshift/feeds/trip_columns.py
      - dockshift/feeds/trips.py
      - dockshift/feeds/values.py
      - dockshift/feeds/vocabulary.py
      - dockshift/feeds/weather.py
      - dockshift/files.py
      - dockshift/geo.py
      - dockshift/limits.py
      - dockshift/roads
      - dockshift/routing/budget.py
      - dockshift/routing/options.py
      - dockshift/service_day.py
      - dockshift/store/contents.py
      - dockshift/store/manifest.py
      - dockshift/store/named.py
      - dockshift/store/refresh.py
      - dockshift/store/stamps.py
      - dockshift/store/store.py
      - dockshift/tables.py
      - dockshift/validation.py
      - dockshift/wording.py
      - flows/console.py
      - flows/experiment.py
      - tasks/build_driving.py
      - tasks/refresh_store.py
      - tasks/workspace.py
    outs: [data/experiment/driving.npz]

  forecast:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment forecast
    params:
      - configs/experiment.yaml: [city, day, shift, demand]
    deps:
      - ${city}
      - data/experiment/ingested
      - dockshift/clock.py
      - dockshift/config
      - dockshift/demand/censoring.py
      - dockshift/demand/day_types.py
      - dockshift/demand/events.py
      - dockshift/demand/forecast.py
      - dockshift/demand/history.py
      - dockshift/demand/recency.py
      - dockshift/demand/schemas.py
      - dockshift/demand/shares.py
      - dockshift/demand/volume.py
      - dockshift/demand/weather.py
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/files.py
      - dockshift/limits.py
      - dockshift/roads/access.py
      - dockshift/routing/budget.py
      - dockshift/routing/options.py
      - dockshift/service_day.py
      - dockshift/tables.py
      - dockshift/validation.py
      - dockshift/wording.py
      - flows/console.py
      - flows/experiment.py
      - tasks/forecast_demand.py
      - tasks/notes.py
      - tasks/workspace.py
    outs: [data/experiment/demand.parquet, data/experiment/demand.notes.json]

  penalties:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment penalties
    params:
      - configs/experiment.yaml: [city, penalty]
    deps:
      - ${city}
      - data/experiment/ingested/stations.parquet
      - data/experiment/demand.parquet
      - dockshift/clock.py
      - dockshift/compiled.py
      - dockshift/config
      - dockshift/demand/penalty.py
      - dockshift/demand/schemas.py
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/files.py
      - dockshift/limits.py
      - dockshift/roads/access.py
      - dockshift/routing/budget.py
      - dockshift/routing/options.py
      - dockshift/service_day.py
      - dockshift/tables.py
      - dockshift/validation.py
      - flows/console.py
      - flows/experiment.py
      - tasks/compute_penalties.py
      - tasks/workspace.py
    outs: [data/experiment/penalties.parquet]

  problem:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment problem
    params:
      - configs/experiment.yaml: [city, model, travel_weight, carry_cost_s, trucks, shift, handling, zones, targets]
    deps:
      - ${city}/..
      - data/experiment/ingested/stations.parquet
      - data/experiment/ingested/bikes_by_type.parquet
      - data/experiment/penalties.parquet
      - data/experiment/driving.npz
      - dockshift/clock.py
      - dockshift/config
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/containers.py
      - dockshift/feeds/delimited.py
      - dockshift/feeds/documents.py
      - dockshift/feeds/headings.py
      - dockshift/feeds/matching.py
      - dockshift/feeds/operator_table.py
      - dockshift/feeds/rejects.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/table.py
      - dockshift/feeds/text.py
      - dockshift/feeds/values.py
      - dockshift/feeds/vocabulary.py
      - dockshift/files.py
      - dockshift/geo.py
      - dockshift/limits.py
      - dockshift/night
      - dockshift/roads/access.py
      - dockshift/roads/driving.py
      - dockshift/routing/apportion.py
      - dockshift/routing/budget.py
      - dockshift/routing/options.py
      - dockshift/routing/problem.py
      - dockshift/routing/zones.py
      - dockshift/routing/zoning.py
      - dockshift/service_day.py
      - dockshift/tables.py
      - dockshift/validation.py
      - dockshift/wording.py
      - flows/console.py
      - flows/experiment.py
      - tasks/build_problem.py
      - tasks/notes.py
      - tasks/workspace.py
    outs: [data/experiment/problem]

  solve:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment solve
    params:
      - configs/experiment.yaml: [city, model, zones, solver]
    deps:
      - ${city}
      - data/experiment/problem
      - dockshift/clock.py
      - dockshift/compiled.py
      - dockshift/config
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/files.py
      - dockshift/limits.py
      - dockshift/roads/access.py
      - dockshift/routing/annealing.py
      - dockshift/routing/apportion.py
      - dockshift/routing/budget.py
      - dockshift/routing/capacity_cuts.py
      - dockshift/routing/check.py
      - dockshift/routing/cutting.py
      - dockshift/routing/fleet
      - dockshift/routing/highs.py
      - dockshift/routing/isolated.py
      - dockshift/routing/merge.py
      - dockshift/routing/options.py
      - dockshift/routing/plan.py
      - dockshift/routing/problem.py
      - dockshift/routing/shortage
      - dockshift/routing/solve.py
      - dockshift/routing/targets
      - dockshift/routing/timeline.py
      - dockshift/routing/zones.py
      - dockshift/routing/zoning.py
      - dockshift/service_day.py
      - dockshift/tables.py
      - dockshift/validation.py
      - flows/console.py
      - flows/experiment.py
      - tasks/notes.py
      - tasks/solve_zones.py
      - tasks/workspace.py
    outs: [data/experiment/plan.json, data/experiment/plan.notes.json]

  plan:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment plan
    params:
      - configs/experiment.yaml: [city, day, model, travel_weight, carry_cost_s, trucks, shift, handling, driving, demand, penalty, zones, targets, solver]
    deps:
      - ${city}
      - data/experiment/ingested
      - data/experiment/demand.parquet
      - data/experiment/demand.notes.json
      - data/experiment/driving.npz
      - data/experiment/problem
      - data/experiment/plan.json
      - data/experiment/plan.notes.json
      - dockshift/clock.py
      - dockshift/config
      - dockshift/demand/schemas.py
      - dockshift/download.py
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/freshness.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/feeds/values.py
      - dockshift/feeds/vocabulary.py
      - dockshift/files.py
      - dockshift/geo.py
      - dockshift/limits.py
      - dockshift/night/changes.py
      - dockshift/night/reconcile.py
      - dockshift/provenance.py
      - dockshift/publish/alerts.py
      - dockshift/publish/geodata.py
      - dockshift/publish/manifest.py
      - dockshift/publish/map_data.py
      - dockshift/publish/night.py
      - dockshift/publish/outlook.py
      - dockshift/publish/pages.py
      - dockshift/publish/publish.py
      - dockshift/publish/report.py
      - dockshift/publish/shapes.py
      - dockshift/publish/summary.py
      - dockshift/publish/swap.py
      - dockshift/publish/tables.py
      - dockshift/publish/templates
      - dockshift/publish/tours.py
      - dockshift/roads/access.py
      - dockshift/roads/driving.py
      - dockshift/routing/budget.py
      - dockshift/routing/check.py
      - dockshift/routing/options.py
      - dockshift/routing/plan.py
      - dockshift/routing/problem.py
      - dockshift/routing/timeline.py
      - dockshift/service_day.py
      - dockshift/tables.py
      - dockshift/validation.py
      - dockshift/wording.py
      - flows/console.py
      - flows/experiment.py
      - tasks/notes.py
      - tasks/publish.py
      - tasks/workspace.py
    outs:
      # DVC deletes a plain output before each run, and earlier revisions must stay.
      - data/experiment/published: {persist: true, cache: false}
    metrics: [data/experiment/plan-metrics.json]

  backtest:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment backtest
    params:
      - configs/experiment.yaml: [city, backtest, travel_weight, trucks, shift, handling, demand, penalty, dispatch, solver]
    deps:
      - ${city}
      - data/experiment/ingested
      - data/experiment/driving.npz
      - dockshift/clock.py
      - dockshift/compiled.py
      - dockshift/config
      - dockshift/demand/censoring.py
      - dockshift/demand/day_types.py
      - dockshift/demand/events.py
      - dockshift/demand/forecast.py
      - dockshift/demand/history.py
      - dockshift/demand/penalty.py
      - dockshift/demand/recency.py
      - dockshift/demand/scoring.py
      - dockshift/demand/shares.py
      - dockshift/demand/volume.py
      - dockshift/demand/weather.py
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/files.py
      - dockshift/limits.py
      - dockshift/night/shortage.py
      - dockshift/publish/backtest.py
      - dockshift/publish/backtest_chart.py
      - dockshift/publish/pages.py
      - dockshift/publish/templates
      - dockshift/roads/access.py
      - dockshift/roads/driving.py
      - dockshift/routing/apportion.py
      - dockshift/routing/budget.py
      - dockshift/routing/check.py
      - dockshift/routing/highs.py
      - dockshift/routing/isolated.py
      - dockshift/routing/options.py
      - dockshift/routing/plan.py
      - dockshift/routing/problem.py
      - dockshift/routing/shortage
      - dockshift/routing/timeline.py
      - dockshift/service_day.py
      - dockshift/simulation/backtest
      - dockshift/simulation/caggiani/__init__.py
      - dockshift/simulation/caggiani/fuzzy.py
      - dockshift/simulation/caggiani/history.py
      - dockshift/simulation/caggiani/neural.py
      - dockshift/simulation/caggiani/policy.py
      - dockshift/simulation/caggiani/relocation.py
      - dockshift/simulation/dispatch/cost.py
      - dockshift/simulation/dispatch/curves.py
      - dockshift/simulation/dispatch/daytime.py
      - dockshift/simulation/dispatch/fleet.py
      - dockshift/simulation/dispatch/rolling.py
      - dockshift/simulation/dispatch/situation.py
      - dockshift/simulation/dispatch/threshold.py
      - dockshift/simulation/dispatch/vans.py
      - dockshift/simulation/riders
      - dockshift/tables.py
      - dockshift/validation.py
      - dockshift/wording.py
      - flows/console.py
      - flows/experiment.py
      - tasks/backtest.py
      - tasks/workspace.py
    outs: [data/experiment/backtest/backtest.html, data/experiment/backtest/days.csv, data/experiment/backtest/shortages.csv, data/experiment/backtest/forecast.csv]
    metrics: [data/experiment/backtest/metrics.json]

  five_stations:
    cmd: PATH=".venv/bin:$PATH" python -m flows.experiment five_stations
    params:
      - configs/five-stations.yaml:
    deps:
      - dockshift/clock.py
      - dockshift/compiled.py
      - dockshift/config
      - dockshift/demand/penalty.py
      - dockshift/errors.py
      - dockshift/feeds/city_data.py
      - dockshift/feeds/schemas.py
      - dockshift/feeds/text.py
      - dockshift/files.py
      - dockshift/limits.py
      - dockshift/roads/access.py
      - dockshift/roads/driving.py
      - dockshift/routing/budget.py
      - dockshift/routing/check.py
      - dockshift/routing/options.py
      - dockshift/routing/plan.py
      - dockshift/routing/problem.py
      - dockshift/routing/shortage/search
      - dockshift/routing/timeline.py
      - dockshift/service_day.py
      - dockshift/simulation/caggiani
      - dockshift/simulation/dispatch/cost.py
      - dockshift/simulation/dispatch/curves.py
      - dockshift/simulation/dispatch/rolling.py
      - dockshift/simulation/dispatch/situation.py
      - dockshift/simulation/dispatch/threshold.py
      - dockshift/simulation/dispatch/vans.py
      - dockshift/simulation/riders
      - dockshift/tables.py
      - dockshift/validation.py
      - flows/console.py
      - flows/experiment.py
      - tasks/five_stations.py
      - tasks/workspace.py
    outs: [data/experiment/five-stations/summary.csv, data/experiment/five-stations/days.csv, data/experiment/five-stations/shortages.csv]
    metrics: [data/experiment/five-stations/metrics.json]

plots:
  - shortages-by-day:
      x: day
      y: {data/experiment/backtest/shortages.csv: [none, nightly]}
      y_label: shortages
  - rentals-by-day:
      x: day
      y: {data/experiment/backtest/forecast.csv: [rentals, forecast_rentals, baseline_rentals]}
      y_label: rentals
  - five-stations:
      x: level
      y: {data/experiment/five-stations/shortages.csv: [none, paper, threshold, dispatch]}
      x_label: rentals a day
      y_label: shortages a day

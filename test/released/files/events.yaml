# What happens during a run, for `--events`. `at` is in seconds from its start.
- {at: 20, stall: {vehicle: agv1, seconds: 10}}
- {at: 30, add_jobs: {spacer: [{Lathe: 10}]}}
- {at: 40, machine_down: Drill}
- {at: 70, machine_up: Drill}

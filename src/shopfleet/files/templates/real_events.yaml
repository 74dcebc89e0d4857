# What happens during a run, for `--events`. `at` is in seconds from its start.
- {at: 20, stall: {vehicle: agv1, seconds: 10}}
- {at: 40, add_jobs: {crate: {from: IN, to: Store, due: 150}}}
- {at: 60, add_jobs: {nut: {operations: [{Lathe: 10}], family: brass}}}

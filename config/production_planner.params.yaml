# The production planner's parameters, at their defaults.
# To change some, copy them to a file of your own and launch with params_file:=FILE.
/**/production_planner:
  ros__parameters:
    seconds: 5.0       # the first search's budget
    seed: 0
    autostart: false   # if false, nothing moves until `shopfleet send start`
    stay: true         # stay up for more orders once the jobs are done
    state: ""          # keep orders and progress in this file, and resume from it
    events: ""         # a file of timed commands
    out: ""            # write the run file here on exit
    map_frame: map     # the frame of /fleet/markers
    simulated: false   # accept the commands stall, silence and obstacle

# See the traces with `myofit run preview`. Fit with `myofit run`, then open results/report.html.
studies:
  - name: example # Its results go to results/example/.
    records: records.csv # The sheet that lists your files, their temperatures and preparations.
    motors: 20 # How many can reach the filament, on average. Or {value: 20, sd: 2}, or: fit
    reference_temperature_c: 25 # The rates are reported at this temperature.
    # Each rate's factor for 10 °C more. Use your own muscle's. Any may be {value: 2, sd: 0.3}, or: fit
    q10: {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}
    method: likelihood # Whole records; or the paper's: histogram
    starts: 3 # Independent searches. Add more if the report says that only one reached the best.
    glitches: mask # Brief jumps that no motors could make become gaps. Or: keep
    rig:
      # The force is read from a bead in a length clamp. Give your own trap's calibration in pN/nm.
      # Delete this group if you have no such clamp.
      trap_stiffness: {value: 0.27, sd: 0.014}
    # The clamp's loop, the motors' stiffness, a series compliance, drift, hum and a varying number
    # of motors are found for you. If a rate feels the motor's own force, give Bell's distance in nm.
    # load: {k3: {value: 0.8, sd: 0.1}}
    # If the signal passes a low-pass filter, declare it. The cutoff is at −3 dB.
    # instrument: {filter: bessel, order: 4, cutoff_hz: 400}

  # A second study, such as another isoform, is compared with the first in the report.
  # - name: psoas
  #   records: psoas.csv
  #   motors: 20
  #   q10: {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}

# See the traces and the measured force–velocity curve with `myofit run preview`.
# Fit with `myofit run`, then open results/report.html.
studies:
  - name: sliding # Its results go to results/sliding/.
    records: records.csv # The sheet that lists your files, and the clamp of each.
    motors: {value: 24, sd: 2} # How many can reach the filament, on average.
    load: {k3: fit} # The rates that feel a motor's own force, with Bell's distance in nm.
    rig:
      trap_stiffness: {value: 0.27, sd: 0.014} # Your own trap's calibration, in pN/nm.
      series_compliance: {value: 0.02, sd: 0.004} # In nm/pN. Without this line, it is fitted.
    # Both loops, the motors' stiffness and the rig's noise are found for you.

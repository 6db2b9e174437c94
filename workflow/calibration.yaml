# The cases of `snakemake calibration`. Each is a simulated study, which both methods fit.
calibration:
  cases:
    - &reference
      name: reference
      simulation: &records
        f0: 3.0
        rates: {k1: 5, km1: 15, k2: 150, km2: 10, k3: 3}
        temperatures_c: [25, 15]
        records: 200
        duration_s: 5
        sample_rate_hz: 1000
        noise_sd: 0.3
        datasets: 100
      motors: 20
      reference_temperature_c: 25
      q10: &q10 {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}
      starts: 2
      bootstrap: 100

    - <<: *reference
      name: few_records
      simulation: {<<: *records, datasets: 30, records: 20}

    - <<: *reference
      name: one_temperature
      simulation: {<<: *records, datasets: 20, temperatures_c: [25], records: 800, duration_s: 10}

    - <<: *reference
      name: filtered
      simulation: {<<: *records, datasets: 30}
      instrument: &bessel {filter: bessel, order: 4, cutoff_hz: 400}

    - <<: *reference
      name: fast_isoform
      simulation: {<<: *records, datasets: 30, f0: 6.5, rates: {k1: 30, km1: 60, k2: 400, km2: 40, k3: 35}}

    - <<: *reference
      name: free_motors
      simulation: {<<: *records, datasets: 30, temperatures_c: [25, 20, 15], motors: 20}
      motors: fit

    - <<: *reference
      name: free_q10
      simulation: {<<: *records, datasets: 10, temperatures_c: [25, 20, 15], q10: *q10}
      q10: fit
      starts: 4 # Five free Q10 leave more than one optimum.

    - <<: *reference
      name: detected_onset
      simulation: {<<: *records, datasets: 30, baseline_s: 0.3}

    # In the last two the model is wrong. They measure how often the warning says so.
    - <<: *reference
      name: undeclared_filter
      simulation: {<<: *records, instrument: *bessel, datasets: 10}

    - <<: *reference
      name: redrawn_forces
      simulation: {<<: *records, redraw_rate: 20, datasets: 10}

# The paper's studies, and two that go beyond it. `myofit run` makes everything, and a target such as
# `myofit run figure_04` just what one figure needs. `myofit run --help` lists the targets, and
# docs/config.md every key and its default.
#
# `&name` marks a group of settings, and `<<: *name` repeats it in a later study. So a change in the
# first study holds for all. To change one later study alone, write the key in it, under its `<<`.
# Keep the studies' names, by which the figures find them. You may delete a later study.
#
# Our values are compared with the printed ones only while the model and the method are the paper's.
# For a quick look, you may lower records, datasets and starts.

seed: 1 # Any whole number. Every random stream derives from it and from the job's identity.
batch_size: 100 # Fits in one job. Results do not depend on it.
# figure_style: journal.mplstyle # A matplotlib style file. Changing it refits nothing.

studies:
  - name: one_temperature # Table 1, and Figures 1 and 3 to 5. It is also in Figures 7 and 8.
    simulation: &reference
      f0: 3.0 # pN, the greatest force of one motor.
      rates: {k1: 5, km1: 15, k2: 150, km2: 10, k3: 3} # 1/s per motor, at the reference temperature.
      temperatures_c: [25]
      records: 800 # At each temperature. Errors shrink with its square root.
      duration_s: 10 # Leave several seconds of plateau after the rise.
      sample_rate_hz: 1000 # Several times the fastest rate.
      datasets: 10 # Repeats of the whole experiment. It takes 3 or more to judge what is resolved.
    <<: &paper_fit
      <<: &ensemble
        motors: 20 # N, both in the simulation and in the fit.
        reference_temperature_c: 25
        q10: {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4} # Each rate's factor for 10 °C more.
        keep_records: false # Store the first data set alone. Jobs simulate the others as needed.
      method: histogram
      density: mixture # The paper's P(F). For your own records, leave the default: exact.
      rise: mean_field # The main text's noise-free rise. A lab has only the `average`.
      weights: {rise: 1, histogram: 1} # γ₁ and γ₂, once each term is divided by its data's norm.
      starts: 10 # Independent fits of each data set. Add more if few reach the best loss.
      bootstrap: 0 # Resamples for intervals. The data sets' scatter serves instead.

  - name: one_temperature_steps # What the force's steps add, from an eighth of the data.
    simulation:
      <<: *reference
      records: 200
      duration_s: 5
      noise_sd: 0.3 # pN
      datasets: 3
    <<: *ensemble
    method: likelihood
    starts: 2

  - name: two_temperatures # Table 2, Figures 6 to 8.
    simulation:
      <<: *reference
      temperatures_c: [25, 15]
    <<: *paper_fit

  - name: van_kampen # Appendix B: Table 3, Figures 9 to 12.
    simulation:
      <<: *reference
      # The paper gives no rates here. These are our choice, and give its true F0 and duty ratio.
      rates: {k1: 21, km1: 15, k2: 13.1, km2: 10, k3: 3}
      temperatures_c: [10, 14]
    <<: *paper_fit
    reference_temperature_c: 10
    density: van_kampen
    rise: average

  - name: likelihood # Whole records, from an eighth of the data and with instrument noise.
    simulation:
      <<: *reference
      temperatures_c: [25, 15]
      records: 200
      duration_s: 5
      noise_sd: 0.3 # pN
    <<: *ensemble
    method: likelihood
    starts: 4

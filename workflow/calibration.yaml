# The cases of `snakemake calibration`. Each is a simulated study. docs/calibration.md has the results.
calibration:
  schemes:
    kept:
      states: {D: detached, A1: {uniform: [-1, 1]}, A2: {uniform: [0.1, 1], force: kept}}
      rates: &steps {k1: D -> A1, km1: A1 -> D, k2: A1 -> A2, km2: A2 -> A1, k3: A2 -> D}
    four_state:
      states: {D: detached, A1: {uniform: [-1, 1]}, A2: {uniform: [0.1, 1]}, A3: {constant: 0.6}}
      rates: {<<: *steps, k3: A2 -> A3, k4: A3 -> D}
    bell_shaped: # The paper's means and variances.
      states: {D: detached, A1: {gaussian: [0, 0.57735]}, A2: {gaussian: [0.55, 0.25981]}}
      rates: *steps

    skewed: # The paper's means, and a CV of 0.7.
      states: {D: detached, A1: {uniform: [-1, 1]}, A2: {gamma: [0.55, 0.385]}}
      rates: *steps

  cases:
    # Ideal records, which both methods fit.
    - &reference
      name: reference
      simulation: &records
        f0: 3.0
        rates: &rates {k1: 5, km1: 15, k2: 150, km2: 10, k3: 3}
        temperatures_c: [25, 15]
        records: 200
        duration_s: 5
        sample_rate_hz: 1000
        noise_sd: 0.3
        datasets: 30
      motors: 20
      reference_temperature_c: 25
      q10: &q10 {k1: 2, km1: 2, k2: 5.5, km2: 1.5, k3: 4}
      starts: 1
      bootstrap: 100

    - &likelihood
      <<: *reference
      name: few_records
      simulation: {<<: *records, records: 20, datasets: 10}
      rig: auto
      methods: [likelihood]

    - &ideal
      <<: *likelihood
      name: one_temperature
      simulation: {<<: *records, temperatures_c: [25]}
      rig: ideal

    - <<: *ideal
      name: free_q10
      simulation: {<<: *records, q10: *q10}
      q10: fit
      starts: 2

    - <<: *ideal
      name: wrong_force_law
      simulation: {<<: *records, temperatures_c: [25], scheme: bell_shaped}

    - <<: *ideal
      name: free_motors
      simulation: {<<: *records, records: 60, motors: 20}
      motors: fit

    - <<: *likelihood
      name: undeclared_filter
      simulation: {<<: *records, records: 20, instrument: {filter: bessel, order: 4, cutoff_hz: 200}}

    # A real rig, of which the fit is told nothing.
    - &real
      <<: *likelihood
      name: full_rig
      simulation: &rig
        <<: *records
        records: 30
        datasets: 10
        baseline_s: 0.5
        onsets: given
        rig: &effects {motors_sd: 3, lag_hz: 80, bead_sd: 0.5, bead_hz: 100, drift: 0.3, hum: 0.15, hum_hz: 50}

    - <<: *real
      name: six_records
      simulation: {<<: *rig, records: 6}
      starts: 2

    - <<: *real
      name: six_preparations
      simulation: {<<: *rig, records: 18, preparations: 6, datasets: 30}
      q10:
        k1: {value: 2, sd: 0.3}
        km1: {value: 2, sd: 0.3}
        k2: {value: 5.5, sd: 0.825}
        km2: {value: 1.5, sd: 0.225}
        k3: {value: 4, sd: 0.6}

    - <<: *real
      name: faint_rig # Each effect is found about half the time.
      simulation:
        <<: *rig
        rig: {motors_sd: 0.9, lag_hz: 11000, bead_sd: 0.046, bead_hz: 100, drift: 0.045, hum: 0.018, hum_hz: 50, attached: 0.006}
      starts: 2

    - &warm_rig
      <<: *real
      name: rig_one_temperature
      simulation: {<<: *rig, temperatures_c: [25], records: 60}

    - <<: *warm_rig
      name: rig_without_steps
      steps: ignore

    - <<: *real
      name: other_lab # A fast isoform, a declared filter, 60 Hz, and onsets to be detected.
      simulation:
        <<: *rig
        f0: 6.5
        rates: {k1: 30, km1: 60, k2: 400, km2: 40, k3: 35}
        motors: 16
        records: 20
        duration_s: 1
        sample_rate_hz: 4000
        baseline_s: 0.2
        onsets: detected
        rig: {motors_sd: 2, lag_hz: 300, bead_sd: 0.3, bead_hz: 500, hum: 0.1, hum_hz: 60}
      motors: {value: 16, sd: 1}
      instrument: {filter: bessel, order: 2, cutoff_hz: 1500}

    - <<: *real
      name: plateaus # Records with no rise.
      simulation: {<<: *rig, records: 18, preparations: 6, onsets: plateau}
      rig: {coupling: none}

    # Six preparations on that rig, with further effects.
    - &six
      <<: *real
      name: no_coupling
      simulation: &lab {<<: *rig, records: 18, preparations: 6, datasets: 30}

    - <<: *six
      name: detected_onsets
      simulation: {<<: *lab, onsets: detected}
      rig: {coupling: none}

    - <<: *six
      name: no_coupling_known
      rig: {coupling: none}

    - <<: *six
      name: cut_traces # Releases part each preparation's records, which share one baseline.
      simulation: {<<: *lab, onsets: cut}
      rig: {coupling: none}

    - <<: *six
      name: glitches
      simulation: {<<: *lab, glitches: 2}
      rig: {coupling: none}

    - <<: *six
      name: weak_coupling_known
      simulation: {<<: *lab, rig: {<<: *effects, coupling: 0.05}}
      rig: {coupling: {value: 0.05, sd: 0.005}}

    - <<: *six
      name: strong_coupling_known
      simulation: {<<: *lab, rig: {<<: *effects, coupling: 0.3}}
      rig: {coupling: {value: 0.3, sd: 0.03}}

    - <<: *six
      name: faint_coupling_unknown
      simulation: {<<: *lab, rig: {<<: *effects, coupling: 0.02}}

    - <<: *six
      name: weak_coupling_unknown
      simulation: {<<: *lab, rig: {<<: *effects, coupling: 0.05}}

    - <<: *six
      name: coupling_unknown
      simulation: {<<: *lab, rig: {<<: *effects, coupling: 0.1}}

    - &uncoupled
      <<: *six
      name: run_down
      simulation: {<<: *lab, rig: {<<: *effects, run_down: 0.03}}
      rig: {coupling: none}

    - <<: *uncoupled
      name: stopping_motors
      simulation: {<<: *lab, rig: {<<: *effects, run_down: 0.06, stopping: 1}, datasets: 10}

    - <<: *uncoupled
      name: stiffening
      simulation: {<<: *lab, rig: {<<: *effects, stiffening: 1}}

    - <<: *uncoupled
      name: varying_rates
      simulation: {<<: *lab, rig: {<<: *effects, rates_sd: 0.2}}

    # Six preparations in a length clamp. The coupling is the motor's stiffness × the compliance.
    - &clamp
      <<: *six
      name: clamp # A loop of 0.1 ms, and 0.02 nm/pN.
      simulation: &clamped
        <<: *lab
        noise_sd: 0.15
        datasets: 10
        rig: &bead {trap_stiffness: 0.27, trap_hz: 1535, loop_hz: 1592, motor_stiffness: 1.2, coupling: 0.024, motors_sd: 2, drift: 0.1}
      rig: &trap {trap_stiffness: {value: 0.27, sd: 0.0135}}

    - <<: *clamp
      name: fast_clamp # 0.03 ms, and no compliance.
      simulation: &fast
        <<: *clamped
        rig: {<<: *bead, trap_stiffness: 0.4, trap_hz: 2274, loop_hz: 5305, motor_stiffness: 2, coupling: 0}
      rig: {trap_stiffness: {value: 0.4, sd: 0.02}}

    - <<: *clamp
      name: slow_clamp # 0.3 ms, and 0.08 nm/pN.
      simulation: &slow
        <<: *clamped
        rig: {<<: *bead, trap_stiffness: 0.2, trap_hz: 1137, loop_hz: 531, motor_stiffness: 1.5, coupling: 0.12}
      rig: {trap_stiffness: {value: 0.2, sd: 0.01}}

    - {<<: *clamp, name: clamp_unstated, rig: auto}
    - {<<: *clamp, name: fast_clamp_unstated, rig: auto, simulation: *fast}
    - {<<: *clamp, name: slow_clamp_unstated, rig: auto, simulation: *slow}

    - <<: *clamp
      name: load_known
      simulation: &loaded {<<: *clamped, load: {k3: 0.8}, datasets: 30}
      load: {k3: {value: 0.8, sd: 0.1}}

    - <<: *clamp
      name: load_fitted
      simulation: {<<: *loaded, datasets: 10}
      load: {k3: fit}

    - <<: *clamp
      name: gamma_stated
      simulation: &skewed {<<: *clamped, scheme: skewed, datasets: 30}
      scheme: skewed

    - {<<: *clamp, name: gamma_unstated, simulation: *skewed}

    - <<: *clamp
      name: hidden_state # Attachments that do not last an exponential time.
      simulation: {<<: *clamped, scheme: four_state, rates: {<<: *rates, k3: 20, k4: 5}, q10: {<<: *q10, k4: 3}}

    # Concentrations.
    - &atp
      <<: *ideal
      name: atp
      follows: {k3: {michaelis: conc_atp_um}}
      simulation: &saturating
        <<: *records
        temperatures_c: [25]
        records: 20
        concentrations: {conc_atp_um: [15, 50, 150, 1000]}
        constants: {half_k3: 50}

    - <<: *atp
      name: law_on_wrong_rate
      follows: {km2: {michaelis: conc_atp_um}}
      simulation: {<<: *saturating, follows: {k3: {michaelis: conc_atp_um}}}

    - <<: *uncoupled
      name: dose
      follows: {k2: {dose: conc_drug_um}}
      simulation:
        <<: *lab
        temperatures_c: [25]
        records: 6
        concentrations: {conc_drug_um: [0, 1, 3, 10, 50]}
        constants: {half_k2: 4, ratio_k2: 0.3333}

    # Conditions.
    - <<: *ideal
      name: drug
      simulation: {<<: *records, records: 30, conditions: {control: {}, drug: {k3: 0.5}}}

    - <<: *ideal
      name: placebo
      simulation: {<<: *records, records: 30, conditions: {control: {}, placebo: {}}}

    - <<: *six
      name: drug_on_rig
      simulation:
        <<: *rig
        records: 12
        preparations: 6
        conditions: {control: {}, drug: {k3: 0.5}}
        datasets: 20
        rig: {<<: *effects, coupling: 0.05}
      rig: {coupling: {value: 0.05, sd: 0.005}}

    # Groups of six preparations in a length clamp, from the calibration's own simulator.
    - &plain
      <<: *clamp
      name: plain_clamp
      plain: {}
      simulation: {<<: *clamped, datasets: 30}

    - <<: *plain
      name: motors_overstated
      motors: 40
      simulation: {<<: *clamped, motors: 20}

    # A rig that is slightly imperfect, of which the fit is told nothing.
    - &imperfect
      <<: *plain
      name: pink_noise
      simulation: *clamped
      plain: {coloured: [&pink {sd: 0.25, spectrum: [[0.2, 2500], [500, 1]]}]}
    - {<<: *imperfect, name: varying_drag, plain: &drag {drag_spread: 0.1}}
    - {<<: *imperfect, name: varying_noise, plain: &days {noise_spread: 0.4}}
    - {<<: *imperfect, name: resonance, plain: &ringing {resonance: {sd: 0.15, hz: 170, q: 8}}}
    - {<<: *imperfect, name: harmonics, plain: &mains {hums: [[50, 0.15], [150, 0.15], [250, 0.08]]}}
    - {<<: *imperfect, name: blurred, plain: &blur {blur: 0.08}}
    - {<<: *imperfect, name: missed_glitches, plain: &bumps {small_glitches: 2}, simulation: {<<: *clamped, glitches: 2}}

    # The spectra of two public recordings of optical traps. docs/calibration.md credits them.
    - <<: *imperfect
      name: myosin_trap_noise
      plain:
        coloured:
          - &recorded
            sd: 0.3
            spectrum: [[1, 230], [4, 120], [8, 93], [16, 50], [24, 36], [32, 33], [45, 16], [64, 9.2], [128, 3.5], [256, 1.6], [450, 1]]
    - <<: *imperfect
      name: protein_trap_noise
      plain:
        coloured:
          - sd: 0.3
            spectrum: [[1, 200], [4, 30], [8, 32], [16, 14], [24, 8.4], [32, 7.7], [45, 6.5], [64, 4.4], [128, 2], [256, 1.3], [450, 1]]

    - <<: *imperfect
      name: all_imperfections
      simulation: {<<: *clamped, glitches: 2, datasets: 30}
      plain: {<<: [*drag, *days, *ringing, *mains, *blur, *bumps], coloured: [*pink, *recorded]}

    - <<: *imperfect
      name: all_at_half_size
      simulation: {<<: *clamped, glitches: 1, datasets: 30}
      plain:
        drag_spread: 0.05
        noise_spread: 0.2
        resonance: {sd: 0.075, hz: 170, q: 8}
        hums: [[50, 0.075], [150, 0.075], [250, 0.04]]
        blur: 0.04
        small_glitches: 1
        coloured: [{<<: *pink, sd: 0.125}, {<<: *recorded, sd: 0.15}]

    # Two flaws that had no part in the design of the fit.
    - {<<: *imperfect, name: delayed_loop, plain: {loop_delay_s: 0.00008}}
    - {<<: *imperfect, name: coarse_converter, plain: {converter_step: 0.4}}

    # Motors that slide, from the calibration's own simulator. Each clamp has 18 records.
    - &sliding
      <<: *plain
      name: fast_position
      motors: 16
      load: {k3: fit}
      simulation: &quick
        <<: *clamped
        f0: 6
        rates: {k1: 24, km1: 35, k2: 350, km2: 25, k3: 130}
        load: {k3: 1.6}
        temperatures_c: [25]
        clamps: [position]
        rig: &machine {<<: *bead, motor_stiffness: 0.7, coupling: 0.014, force_loop_hz: 80, length_sd: 0.5}
        datasets: 10
    - {<<: *sliding, name: fast_length_position, simulation: {<<: *quick, clamps: [length, position]}}
    - {<<: *sliding, name: fast_length_force, simulation: &stepped {<<: *quick, clamps: [length, force]}}
    - {<<: *sliding, name: fast_length, simulation: {<<: *quick, clamps: [length], datasets: 5}}
    - <<: *sliding
      name: slow_position
      simulation: &sluggish
        <<: *quick
        f0: 4.5
        rates: {k1: 9, km1: 12, k2: 110, km2: 9, k3: 30}
        load: {k3: 2}
        rig: {<<: *machine, motor_stiffness: 0.5, coupling: 0.01, force_loop_hz: 130}
    - {<<: *sliding, name: slow_length_position, simulation: {<<: *sluggish, clamps: [length, position]}}
    - {<<: *sliding, name: slow_length_force, simulation: {<<: *sluggish, clamps: [length, force]}}
    - {<<: *sliding, name: slow_length, simulation: {<<: *sluggish, clamps: [length], datasets: 5}}
    - {<<: *sliding, name: ramps, simulation: {<<: *quick, duration_s: 3, ramps: [40, 100, 200, 350]}}
    - {<<: *sliding, name: force_alone, simulation: {<<: *quick, clamps: [force]}}
    - {<<: *sliding, name: dragged_off, simulation: *stepped, plain: {dragged_rate: 1000}}

    # A placebo, to which each preparation may respond in its own way.
    - &placebo
      <<: *plain
      name: paired_placebo
      linearised: 250
      simulation: &paired {<<: *clamped, temperatures_c: [25], conditions: {control: {}, placebo: {}}, datasets: 500}
    - {<<: *placebo, name: paired_rates_10, plain: {response_rates_sd: 0.1}}
    - {<<: *placebo, name: paired_rates_20, plain: {response_rates_sd: 0.2}}
    - {<<: *placebo, name: paired_motors_2, plain: {response_motors_sd: 2}}
    - &unpaired {<<: *placebo, name: unpaired_placebo, simulation: {<<: *paired, paired: false}}
    - {<<: *unpaired, name: unpaired_rates_10, plain: {response_rates_sd: 0.1}}
    - {<<: *unpaired, name: unpaired_rates_20, plain: {response_rates_sd: 0.2}}
    - {<<: *unpaired, name: unpaired_motors_2, plain: {response_motors_sd: 2}}

    - <<: *plain
      name: placebo_whole_fits
      plain: {response_rates_sd: 0.2, response_motors_sd: 1.5}
      simulation: {<<: *paired, datasets: 30}

    # A mutant that differs in one property, at one temperature and at two.
    - &heads
      <<: *plain
      name: more_heads
      compare: [motors]
      simulation: &mutant {<<: *clamped, temperatures_c: [25], paired: false, datasets: 15, conditions: {wild: {}, mutant: {motors: 1.4}}}
    - &stiffness
      <<: *plain
      name: less_stiff
      compare: [motor_stiffness]
      simulation: &soft {<<: *mutant, conditions: {wild: {}, mutant: {motor_stiffness: 0.6}}}
    - &detachment
      <<: *plain
      name: slower_k3
      compare: [k3]
      simulation: &slower {<<: *mutant, conditions: {wild: {}, mutant: {k3: 0.5}}}
    - &force
      <<: *plain
      name: weaker_f0
      compare: [f0]
      simulation: &weaker {<<: *mutant, conditions: {wild: {}, mutant: {f0: 0.75}}}
    - {<<: *heads, name: more_heads_cooled, simulation: {<<: *mutant, temperatures_c: [25, 15]}}
    - {<<: *stiffness, name: less_stiff_cooled, simulation: {<<: *soft, temperatures_c: [25, 15]}}
    - {<<: *detachment, name: slower_k3_cooled, simulation: {<<: *slower, temperatures_c: [25, 15]}}
    - {<<: *force, name: weaker_f0_cooled, simulation: {<<: *weaker, temperatures_c: [25, 15]}}

    # Schemes.
    - &schemes
      <<: *ideal
      name: true_paper
      scheme: [two_state, paper, kept, four_state]
      q10: {<<: *q10, k4: 3}
      simulation: &some {<<: *records, records: 30, datasets: 10, scheme: paper}

    - <<: *schemes
      name: true_two_state
      simulation: {<<: *some, scheme: two_state, rates: {k1: 8, km1: 7}}

    - <<: *schemes
      name: true_kept
      simulation: {<<: *some, scheme: kept}

    - <<: *schemes
      name: true_four_state
      simulation: {<<: *some, scheme: four_state, rates: {<<: *rates, k3: 20, k4: 5}}

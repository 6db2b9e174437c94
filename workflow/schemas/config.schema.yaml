$schema: https://json-schema.org/draft/2020-12/schema
description: The config of a myofit run.
type: object
additionalProperties: false
required: [studies]
# An entry with `each` gets its keys from the study's schemes, and `rig` from myofit/model/rig.py.
# A study's key with `stage: fit` reaches the fit, as an attribute of FitSettings.
$defs:
  positive: &positive {type: number, exclusiveMinimum: 0}
  roughly: &roughly
    type: object
    additionalProperties: false
    required: [value, sd]
    properties: {value: *positive, sd: {type: number, minimum: 0}}
properties:
  seed:
    description: every random stream derives from it
    type: integer
    minimum: 0
    default: 1
  batch_size:
    description: fits in one job; results do not depend on it
    type: integer
    minimum: 1
    default: 50
  max_batches:
    description: most batches of a study, beyond which batches grow instead
    type: integer
    minimum: 1
    default: 25
  keep_records:
    description: whether simulated records are stored, or simulated again by each job that needs them
    enum: ["true", "false"]
    default: "true"
  report_notebook:
    description: the path of your own notebook for the report, from the config's folder
    type: string
    minLength: 1
  figure_style:
    description: the path of a matplotlib style file for every figure, from the config's folder
    type: string
    minLength: 1
  schemes: &schemes
    description: schemes of your own by name, each with states and rates
    type: object
    verbatim: true
  studies:
    description: a list of studies, each starting with "- name:"
    type: array
    minItems: 1
    items: &study
      description: a study
      type: object
      additionalProperties: false
      required: [name]
      properties: &keys
        name:
          description: the study's folder in results/, of up to 64 letters, digits and _ + - . with no space, and no . at either end
          type: string
          pattern: '^[\w+-]([\w.+-]{0,62}[\w+-])?\Z'
        records:
          description: the record sheet's path, from the config's folder
          type: string
          minLength: 1
        motors:
          stage: fit
          description: the number of motors, from 1 to 10,000, {value, sd}, or "fit"
          anyOf: [{type: number, minimum: 1, maximum: 10000}, *roughly, &fit {enum: [fit]}]
        reference_temperature_c:
          stage: fit
          <<: &temperature
            description: a temperature in °C; rates are given at the reference, by default the warmest
            type: number
            minimum: -10
            maximum: 60
        q10:
          stage: fit
          description: each rate's factor for 10 °C more, or "fit"; one value stands for all
          each:
            description: a factor from 0.1 to 100, {value, sd}, or "fit"
            anyOf: [&factor {type: number, minimum: 0.1, maximum: 100}, *roughly, *fit]
        scheme:
          description: paper, two_state, reversible or one of `schemes`; or several to compare
          type: array
          minItems: 1
          uniqueItems: true
          items: {type: string}
          default: paper
        fixed:
          stage: fit
          description: f0, rates, forces or constants of the laws that are known
          default: {}
          each:
            description: a number above 0, or {value, sd}
            anyOf: [*positive, *roughly]
        tied:
          stage: fit
          description: rates or forces that follow another
          default: {}
          each: {description: "another's name, or a multiple such as 0.5 * km1", type: string}
        conditions:
          stage: fit
          description: the conditions, the reference first; by default in the order of the sheet
          type: array
          uniqueItems: true
          items: {type: string}
        differ:
          stage: fit
          description: what may differ between conditions; by default all that describes the motors, except the Q10 and the laws
          type: array
          uniqueItems: true
          items: {description: a parameter's name}
        compare:
          stage: fit
          description: the comparisons that were planned; only these are claimed or corrected for
          type: array
          minItems: 1
          uniqueItems: true
          items: {description: a parameter's name}
        follows:
          stage: fit
          description: "the parameters that follow a concentration, such as {k3: {michaelis: conc_atp_um}}"
          default: {}
          each: &law
            description: "one law with its column, such as {dose: conc_drug_um}"
            type: object
            additionalProperties: false
            properties:
              michaelis: &column {description: a column whose name starts with conc_, type: string}
              linear: *column
              dose: *column
              hill:
                description: the Hill coefficient of a dose law, from 0.25 to 8, {value, sd}, or "fit"
                anyOf: [{type: number, minimum: 0.25, maximum: 8}, *roughly, *fit]
        rig:
          stage: fit
          description: auto, ideal, or a group with an entry for any of the rig's effects
        load:
          stage: fit
          description: "Bell's distance for each rate that feels a motor's own force, such as {k3: 0.8}"
          each:
            description: a distance in nm from −20 to 20, {value, sd}, or "fit"
            anyOf:
              - &distance {type: number, minimum: -20, maximum: 20}
              - {<<: *roughly, properties: {value: *distance, sd: {type: number, minimum: 0}}}
              - *fit
        glitches:
          description: whether brief excursions that no motors could make become gaps
          enum: [mask, keep]
          default: mask
        steps:
          stage: fit
          description: whether the likelihood also uses the sizes and signs of the force's steps
          enum: [use, ignore]
          default: use
        method:
          stage: fit
          description: whole records, or the paper's rise and histogram
          enum: [likelihood, histogram]
          default: likelihood
        instrument: &instrument
          stage: fit
          description: the transducer's low-pass filter
          type: object
          additionalProperties: false
          properties:
            filter:
              description: the kind of filter; "average" is the mean over each sample interval
              enum: [none, bessel, butterworth, average]
            order:
              description: poles of a Bessel or Butterworth filter
              type: integer
              minimum: 1
              maximum: 10
            cutoff_hz:
              description: the cutoff at −3 dB in Hz, without a unit; {value, sd}; or "fit"
              anyOf: [{type: number, minimum: 1, maximum: 1000000}, *roughly, *fit]
            noise:
              description: whether white noise enters after the filter, or before it
              enum: [after, before]
        starts:
          description: independent fits of each data set
          type: integer
          minimum: 1
          maximum: 10000
          default: 10
        bootstrap:
          description: resamples behind a histogram fit's intervals, from 40 to 10,000, or 0 for none
          anyOf: [{type: integer, minimum: 40, maximum: 10000}, {type: integer, const: 0}]
          default: 200
        density:
          stage: fit
          description: the form of P(F) in the histogram fit
          enum: [exact, mixture, van_kampen]
          default: exact
        rise:
          description: the records' average, or the noise-free mean field of a simulation
          enum: [average, mean_field]
          default: average
        burn_in_s:
          description: seconds from the onset to the plateau; by default from the data
          type: number
          exclusiveMinimum: 0
        bins:
          description: bins of the plateau histogram; by default from the data
          type: integer
          minimum: 5
          maximum: 2000
        weights:
          stage: fit
          description: γ₁ and γ₂ of the histogram fit, each term being divided by its data's norm
          type: object
          additionalProperties: false
          default: {}
          properties:
            rise: &weight {description: a weight, type: number, exclusiveMinimum: 0, default: 1}
            histogram: *weight
        annealing_evaluations:
          stage: fit
          description: evaluations of the loss while annealing, before the polish
          type: integer
          minimum: 10
          maximum: 1000000
          default: 1500
        analysis_rate_hz:
          stage: fit
          description: the likelihood averages faster records down to this rate; by default 1 kHz,
            or 100 samples per rise time if that is more
          type: number
          minimum: 1
        bounds:
          stage: fit
          description: the ranges that fits search, each as [lowest, highest]
          type: object
          additionalProperties: false
          default: {}
          properties:
            f0:
              <<: &range
                type: array
                minItems: 2
                maxItems: 2
                items: {type: number, minimum: 1.0e-6, maximum: 1000000}
              description: "[lowest, highest] in pN"
            rates: {<<: *range, description: "[lowest, highest] in 1/s"}
            noise_sd: {<<: *range, description: "[lowest, highest] in pN"}
            motors:
              <<: *range
              items: {type: number, minimum: 1, maximum: 10000}
              description: "[lowest, highest]"
            q10: {<<: *range, items: *factor, description: "[lowest, highest]"}
        keep_records:
          description: false stores only this study's first data set, unless the top-level keep_records is given
          enum: ["true", "false"]
        simulation:
          description: the truth and the size of simulated records, in place of `records`
          type: object
          additionalProperties: false
          required: [f0, rates, temperatures_c, records, duration_s]
          properties:
            f0:
              description: the greatest force of one motor, in pN
              type: number
              exclusiveMinimum: 0
              maximum: 1000
            rates:
              description: the rates at the reference temperature
              each: {<<: *positive, description: a rate in 1/s per motor, maximum: 100000}
            forces:
              description: the values of any names in the scheme's forces
              default: {}
              each: {<<: *positive, description: a force in units of f0}
            scheme:
              description: the true scheme; by default the study's first
              type: string
            conditions:
              description: by label, the factors on any property of the motors; the first is the reference
              type: object
              default: {}
              additionalProperties:
                description: "factors, such as {k3: 0.5}"
                each: {description: a factor, type: number, minimum: 0.001, maximum: 1000}
            concentrations: &concentrations
              description: "a list for each column, such as {conc_atp_um: [10, 100]}; every combination is simulated"
              type: object
              additionalProperties:
                description: a list of different concentrations
                type: array
                minItems: 1
                uniqueItems: true
                items: {description: a concentration, type: number, minimum: 0, maximum: 1000000000000}
            follows:
              description: the true laws; by default the study's
              each: *law
            constants:
              description: "the true constants of the laws, such as {half_k3: 50}"
              each: {<<: *positive, description: a constant of a law}
            rig:
              description: the sizes of the rig's true effects
              default: {}
            load:
              description: the true distances; by default the study's
              each: {<<: *distance, description: Bell's distance in nm}
            preparations:
              description: preparations that the records of each condition are shared among
              type: integer
              minimum: 1
            paired:
              description: whether every condition has the same preparations, as it has by default
              enum: ["true", "false"]
            counts:
              description: whether the fit is told each preparation's number of motors
              enum: [unknown, given]
              default: unknown
            temperatures_c: &temperatures
              description: a list of different temperatures in °C
              type: array
              minItems: 1
              uniqueItems: true
              items: *temperature
            records: &records
              description: records at each temperature, in each condition
              type: integer
              minimum: 1
              maximum: 100000
            duration_s: &duration
              description: the length of a record, in s
              type: number
              exclusiveMinimum: 0
            sample_rate_hz:
              description: samples a second
              type: number
              exclusiveMinimum: 0
              default: 1000
            datasets:
              description: independent repeats of the whole experiment
              type: integer
              minimum: 1
              maximum: 100000
              default: 1
            noise_sd:
              description: the SD of the instrument's noise in the samples, in pN
              type: number
              minimum: 0
              default: 0
            baseline_s:
              description: the longest baseline, in s
              type: number
              minimum: 0
              default: 0
            onsets:
              description: after a baseline, whether onsets are detected from the force, given, or cut from a trace of releases with a length channel; or plateau for no rise
              enum: [detected, given, cut, plateau]
              default: detected
            clamps: &clamps
              description: a list of any of length, position and force; each gets so many records
              type: array
              minItems: 1
              uniqueItems: true
              items: {enum: [length, position, force]}
            force_steps:
              description: "a force clamp's loads in turn, as fractions of the plateau; by default [0.8, 0.6, 0.4, 0.2, 0.1]"
              type: array
              minItems: 1
              items: {description: a fraction of the plateau force, type: number, minimum: 0, maximum: 3}
            ramps:
              description: velocities of shortening in nm/s, through which a position clamp goes after duration_s
              type: array
              items: {description: a velocity in nm/s, type: number, minimum: -1000000, maximum: 1000000}
            step_s:
              description: how long each of force_steps and ramps lasts, in s; by default 0.5
              type: number
              exclusiveMinimum: 0
            glitches:
              description: glitches of 10 to 40 pN and 1 to 11 ms in each trace, which are then masked
              type: integer
              minimum: 0
              maximum: 100
            redraw_rate:
              description: how often an attached motor draws its force again, in 1/s
              type: number
              minimum: 0
              maximum: 100000
              default: 0
            run_down:
              description: the same as rig.run_down, in 1/s
              type: number
              minimum: 0
              maximum: 1000
            stiffening:
              description: the same as rig.stiffening
              type: number
              minimum: -0.999
              maximum: 1000
            motors:
              description: the true number of motors; by default the study's
              type: integer
              minimum: 1
              maximum: 10000
            q10:
              description: the true Q10 of the rates; by default the study's
              each: *factor
            instrument:
              <<: *instrument
              description: the true filter; by default the study's
  plan:
    description: what the target `plan` compares; each list is by default the study's own value
    type: object
    additionalProperties: false
    required: [study]
    properties:
      study:
        description: the name of a simulated study, or of a measured one that serves as a pilot
        type: string
      temperatures_c:
        description: lists of temperatures, such as [[25], [25, 15]]
        <<: &choices {type: array, minItems: 1, uniqueItems: true}
        items: *temperatures
      records: {<<: *choices, description: numbers of records at each temperature, items: *records}
      duration_s: {<<: *choices, description: lengths of a record in s, items: *duration}
      clamps: {<<: *choices, description: "lists of clamps, such as [[position], [length, force]]", items: *clamps}
      concentrations:
        <<: *choices
        description: "sets of concentrations, such as [{conc_atp_um: [10, 100]}, {conc_atp_um: [30, 300]}]"
        items: *concentrations
      precision:
        description: the relative error wanted in f0 and every rate, such as 0.1 for 10 %
        type: number
        exclusiveMinimum: 0
        maximum: 1
        default: 0.1
  calibration:
    description: what `snakemake calibration` runs
    type: object
    additionalProperties: false
    properties:
      datasets:
        description: data sets of every case, in place of its own number
        type: integer
        minimum: 1
        maximum: 100000
      schemes: *schemes
      cases:
        description: simulated studies; by default workflow/calibration.yaml
        type: array
        minItems: 1
        items:
          <<: *study
          properties:
            <<: *keys
            methods:
              description: those that fit the case; by default both
              type: array
              minItems: 1
              items: {enum: [histogram, likelihood]}
            plain:
              description: a group, even an empty one, makes the calibration's own simulator record the case
              type: object
              additionalProperties: false
              properties:
                response_rates_sd:
                  description: the relative SD with which each rate of a preparation responds to a condition
                  type: number
                  minimum: 0
                  maximum: 1
                response_motors_sd:
                  description: the SD with which its number of motors does
                  type: number
                  minimum: 0
                drag_spread:
                  description: the relative SD of the bead's drag between preparations, up to 1
                  type: number
                  minimum: 0
                  maximum: 1
                noise_spread:
                  description: the relative SD of the white noise's size between preparations, up to 1
                  type: number
                  minimum: 0
                  maximum: 1
                coloured:
                  description: a list of noises, each as {sd, spectrum}
                  type: array
                  items:
                    description: a noise, as {sd, spectrum}
                    type: object
                    additionalProperties: false
                    required: [sd, spectrum]
                    properties:
                      sd: &noise_size
                        description: the noise's SD in pN
                        type: number
                        minimum: 0
                      spectrum:
                        description: a list of pairs, each a frequency in Hz and the relative power there
                        type: array
                        minItems: 1
                        items: &positive_pair
                          description: a pair of numbers above zero, of which the first is a frequency in Hz
                          type: array
                          minItems: 2
                          maxItems: 2
                          items: &above_zero
                            description: a number above zero
                            type: number
                            exclusiveMinimum: 0
                resonance:
                  description: a noise that rings, as {sd, hz, q}
                  type: object
                  additionalProperties: false
                  required: [sd, hz, q]
                  properties:
                    sd: *noise_size
                    hz: *above_zero
                    q: *above_zero
                hums:
                  description: a list of pairs, each a frequency in Hz and an amplitude in pN
                  type: array
                  items: *positive_pair
                small_glitches:
                  description: how many bumps of 2 to 10 pN each record gets
                  type: integer
                  minimum: 0
                blur:
                  description: the share of each sample that comes from the one before, from -0.5 to 0.5
                  type: number
                  minimum: -0.5
                  maximum: 0.5
                converter_step:
                  description: the step in pN to which each sample is rounded
                  type: number
                  minimum: 0
                dragged_rate:
                  description: the rate in 1/s at which a motor in A2 detaches under a negative force, in place of Bell's law
                  type: number
                  exclusiveMinimum: 0
                loop_delay_s:
                  description: the delay in s of the clamp's loop, up to 0.01
                  type: number
                  minimum: 0
                  maximum: 0.01
            linearised:
              description: so many data sets share one whole fit, and are each fitted to first order about it
              type: integer
              minimum: 1

$schema: https://json-schema.org/draft/2020-12/schema
description: The config of a myofit run.
type: object
additionalProperties: false
required: [studies]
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
  report_notebook:
    description: the path of your own notebook for the report, from the config's folder
    type: string
    minLength: 1
  studies:
    description: a list of studies, each starting with "- name:"
    type: array
    minItems: 1
    items: &study
      description: a study
      type: object
      additionalProperties: false
      required: [name, motors]
      properties:
        name:
          description: the study's folder in results/, in letters, digits and _ . + -, without spaces
          type: string
          pattern: '^\w([\w.+-]{0,62}[\w+])?\Z'
        records:
          description: the record sheet's path, from the config's folder
          type: string
          minLength: 1
        motors:
          description: the number of motors, from 1 to 10,000, or "fit"
          anyOf: [{type: number, minimum: 1, maximum: 10000}, &fit {enum: [fit]}]
        reference_temperature_c: &temperature
          description: a temperature in °C; rates are given at the reference, by default the warmest
          type: number
          minimum: -10
          maximum: 60
        q10:
          description: each rate's factor for 10 °C more, or "fit"; one value stands for all five
          type: object
          oneForAll: true
          additionalProperties: false
          required: &rate_names [k1, km1, k2, km2, k3]
          properties:
            k1: &q10
              description: a factor from 0.1 to 100, or "fit"
              anyOf: [&factor {type: number, minimum: 0.1, maximum: 100}, *fit]
            km1: *q10
            k2: *q10
            km2: *q10
            k3: *q10
        method:
          description: whole records, or the paper's rise and histogram
          enum: [likelihood, histogram]
          default: likelihood
        instrument: &instrument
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
              description: the cutoff at −3 dB, in Hz
              type: number
              minimum: 1
              maximum: 1000000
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
          description: γ₁ and γ₂ of the histogram fit, each term being divided by its data's norm
          type: object
          additionalProperties: false
          default: {}
          properties:
            rise: &weight {description: a weight, type: number, exclusiveMinimum: 0, default: 1}
            histogram: *weight
        annealing_evaluations:
          description: evaluations of the loss while annealing, before the polish
          type: integer
          minimum: 10
          maximum: 1000000
          default: 1500
        analysis_rate_hz:
          description: the likelihood averages faster records down to this rate; by default 1 kHz,
            or 100 samples per rise time if that is more
          type: number
          minimum: 1
        bounds:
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
              default: [0.1, 50]
            rates: {<<: *range, description: "[lowest, highest] in 1/s", default: [0.05, 5000]}
            noise_sd: {<<: *range, description: "[lowest, highest] in pN", default: [0.001, 50]}
            motors:
              <<: *range
              items: {type: number, minimum: 1, maximum: 10000}
              description: "[lowest, highest]"
              default: [2, 1000]
            q10: {<<: *range, items: *factor, description: "[lowest, highest]", default: [0.5, 20]}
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
              type: object
              additionalProperties: false
              required: *rate_names
              properties:
                k1: &rate
                  description: a rate in 1/s per motor
                  type: number
                  exclusiveMinimum: 0
                  maximum: 100000
                km1: *rate
                k2: *rate
                km2: *rate
                k3: *rate
            temperatures_c:
              description: a list of different temperatures in °C
              type: array
              minItems: 1
              uniqueItems: true
              items: *temperature
            records:
              description: records at each temperature
              type: integer
              minimum: 1
              maximum: 100000
            duration_s:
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
              description: the longest baseline, in s; above 0, onsets are detected as in a lab's files
              type: number
              minimum: 0
              default: 0
            redraw_rate:
              description: how often an attached motor draws its force again, in 1/s
              type: number
              minimum: 0
              maximum: 100000
              default: 0
            motors:
              description: the true number of motors; by default the study's
              type: integer
              minimum: 1
              maximum: 10000
            q10:
              description: the true Q10 of the rates; by default the study's
              type: object
              oneForAll: true
              additionalProperties: false
              properties: {k1: *factor, km1: *factor, k2: *factor, km2: *factor, k3: *factor}
            instrument:
              <<: *instrument
              description: the true filter; by default the study's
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
      cases:
        description: simulated studies, which both methods fit; by default workflow/calibration.yaml
        type: array
        minItems: 1
        items: *study

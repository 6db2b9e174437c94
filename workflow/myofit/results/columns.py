"""The tables of a study and their columns. docs/outputs.md says what each one means.

The workflow reads this list to plan its jobs, so this module imports nothing.
"""

# Columns of text that is empty where it does not apply, such as in a study with no conditions.
LABEL_COLUMNS = ("condition", "concentrations", "name")

# For each table, by the name of its CSV file, the columns that it has at least.
_COLUMNS = {
    "estimates": "parameter temperature_c truth estimate sd_starts sd_datasets ci_low ci_high "
    "resolved warnings condition concentrations range_low range_high judged doubted",
    "intervals": "dataset parameter temperature_c estimate ci_low ci_high resolved "
    "histogram_estimate condition concentrations range_low range_high doubted",
    "fits": "dataset start status loss reached_best message",
    "warnings": "dataset code fatal message doubt",
    "checks": "dataset check temperature_c p_value condition concentrations",
    "summaries": "dataset temperature_c records rise rise_time_s burn_in_s bins plateau_s "
    "plateau_mean_pn noise_sd_pn condition concentrations clamps",
    "curves": "check temperature_c x observed error fitted condition concentrations",
    "profiles": "parameter value statistic threshold",
    "correlations": "parameter other correlation",
    "rig": "dataset effect status finding",
    "sensitivity": "parameter q10 change assumption allowed_low allowed_high",
    "contrasts": "parameter condition temperature_c ratio ci_low ci_high truth p_value changed "
    "concentrations comparisons tested planned p_adjusted rests_on confounded_with",
    "schemes": "scheme parameters verdict score score_error f0 f0_low f0_high duty_ratio "
    "duty_ratio_low duty_ratio_high times_chosen times_rejected",
    "budget": "parameter source error",
    "parameters": "parameter value role",
    "laws": "parameter column concentration temperature_c condition fitted observed error",
    "performance": "condition temperature_c velocity force force_low force_high power power_low "
    "power_high cycle_rate cycle_rate_low cycle_rate_high concentrations resolved",
    "steps": "rate source target name",
    "states": "state force attached",
    "leave_one_out": "preparation parameter change standard_errors decisive",
    "preparations": "preparation temperature_c condition records plateau_force k_tr noise_sd "
    "p_value outlier concentrations",
    "force_velocity": "preparation condition temperature_c force velocity power concentrations "
    "clamp record start_s end_s",
    "hill": "condition temperature_c clamp points isometric_force unloaded_velocity curvature "
    "max_power concentrations",
    "records": "file record temperature_c used note condition preparation exclude",
    "files": "file records reading",
}
COLUMNS = {table: names.split() for table, names in _COLUMNS.items()}

# Snakemake reads this on every call.
scheduler: greedy
keep-going: true
# Every result is written whole or not at all. So a call can go on after a kill, which would
# leave a lock behind, and `publish_finished` can run beside `publish`.
nolock: true
rerun-incomplete: true

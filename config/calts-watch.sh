#!/bin/sh
# One scheduled check of a site: the monitor, then the status. It prints nothing unless someone should look.
# Usage: sh calts-watch.sh SITE_FOLDER      The folder holds bench.toml, baseline.json and runs/.
#   CALTS_BENCH      The program, if it is not on the PATH.
#   CALTS_ALERT_TO   An address to mail the alert to.
# If the folder holds an alert.sh, that gets the subject as its argument and the text on standard input.
program=${CALTS_BENCH:-calts-bench}
cd "${1:?Give the folder of the site}" || exit 2

# When stopped, wait for calts-bench to switch RF off, and still raise the alert.
trap : TERM

"$program" monitor bench.toml >watch.txt 2>&1 </dev/null
monitor=$?
"$program" status runs --bench bench.toml --strict --plot trend.png >>watch.txt 2>&1
status=$?
[ "$monitor" -eq 0 ] && [ "$status" -eq 0 ] && exit 0

subject="calts-bench: $PWD needs attention (monitor $monitor, status $status)"
echo "$subject"
cat watch.txt
[ -n "${CALTS_ALERT_TO:-}" ] && mail -s "$subject" "$CALTS_ALERT_TO" <watch.txt
[ -f alert.sh ] && sh ./alert.sh "$subject" <watch.txt
[ "$status" -eq 1 ] || [ "$monitor" -eq 0 ] && exit "$status"
exit "$monitor"

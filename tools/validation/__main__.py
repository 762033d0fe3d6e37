from tools.topics import run_topics

raise SystemExit(run_topics("tools.validation"))

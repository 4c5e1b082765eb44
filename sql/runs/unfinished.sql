SELECT run_id, kind FROM runs WHERE status = 'running'

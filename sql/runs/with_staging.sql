SELECT run_id FROM runs WHERE staged AND (status <> 'running' OR run_id = $run_id)

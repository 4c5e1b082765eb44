UPDATE runs SET status = $status, finished_at = now() WHERE run_id = $run_id

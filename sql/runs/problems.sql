SELECT topic, stage, message, bad_input FROM problems WHERE run_id = $run_id ORDER BY rowid

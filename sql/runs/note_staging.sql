UPDATE runs SET staged = $staged WHERE run_id = $run_id

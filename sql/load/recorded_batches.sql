SELECT batch_id FROM batches WHERE run_id = $run_id

UPDATE topics SET bin_seconds = $bin_seconds, bin_settled = $settled WHERE topic = $topic

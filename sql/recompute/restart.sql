UPDATE topics
SET frozen_before = $since::TIMESTAMPTZ, bin_settled = bin_settled AND NOT $rebin
WHERE topic = $topic

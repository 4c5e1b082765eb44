UPDATE topics SET stale_from = greatest(least(stale_from, $since), frozen_before) WHERE topic = $topic

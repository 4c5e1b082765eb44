SELECT bin_seconds, first_at, watermark, frozen_before FROM topics WHERE topic = $topic

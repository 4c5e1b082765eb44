UPDATE sources SET cursor = $cursor WHERE topic = $topic AND source = $source

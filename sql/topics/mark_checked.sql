UPDATE topics SET unchecked_from = NULL WHERE topic = $topic

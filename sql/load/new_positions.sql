SELECT position FROM fates WHERE position BETWEEN $first AND $last AND NOT too_old

SELECT topic FROM topics UNION SELECT topic FROM held_topics UNION SELECT topic FROM problems WHERE topic IS NOT NULL

SELECT
    md5_number_lower(coalesce(id, '')) AS id_key,
    md5_number_lower(concat(author, chr(31), text)) AS content_key,
    md5_number_lower(coalesce(nullif(message, ''), text, '')) AS text_key
FROM named

"""From text, a workbook or JSON to rows of cells, and what the formats of tables share: headers, weights, times."""

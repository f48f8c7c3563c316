package sqldb

import "strings"

// Exclude keeps other writers off whole tables until the transaction ends.
func (tx *Tx) Exclude(tables []string) error {
	if !tx.db.postgres {
		return nil
	}
	return tx.Exec(`LOCK TABLE ` + strings.Join(tables, ", ") + ` IN EXCLUSIVE MODE`)
}

// Copy adds the rows of a table to its namesake in another database of the same schema.
func (tx *Tx) Copy(table string, to *Tx) error {
	rows, err := tx.on.QueryContext(tx.ctx, `SELECT * FROM `+table)
	if err != nil {
		return tx.db.explain(err)
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	width := len(columns)
	row, dest := make([]any, width), make([]any, width)
	for i := range row {
		dest[i] = &row[i]
	}
	var values []any
	for rows.Next() {
		if err := rows.Scan(dest...); err != nil {
			return tx.db.explain(err)
		}
		if values = append(values, row...); len(values) == largestBatch*width {
			if err := to.Insert(`INSERT INTO `+table, "", width, values); err != nil {
				return err
			}
			values = values[:0]
		}
	}
	if err := rows.Err(); err != nil {
		return tx.db.explain(err)
	}
	return to.Insert(`INSERT INTO `+table, "", width, values)
}

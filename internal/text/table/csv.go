package table

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// A CSVWriter streams a table, cell by cell, as UTF-8 that reads back unchanged
// and holds no spreadsheet formula. The first error ends all writing, and is
// returned by EndRow and Flush.
type CSVWriter struct {
	output  io.Writer
	buffer  []byte
	err     error
	columns []csvColumn
	header  string // as written, without its line end

	rowStart int // in buffer
	cells    int // so far in this row
	filled   int
}

// mostRemembered bounds the memory for a column whose texts are all different, and so no levels.
const mostRemembered = 1 << 16

// csvColumn remembers how its cells were written, since factors repeat.
type csvColumn struct {
	number     float64
	numberText []byte
	written    map[string]string // by text
	keys       map[string]bool
}

// NewCSVWriter starts a table with the given column names.
func NewCSVWriter(output io.Writer, header []string) *CSVWriter {
	w := &CSVWriter{output: output, columns: make([]csvColumn, len(header))}
	names := make([]string, len(header))
	for i, name := range header {
		names[i] = csvText(name, false, len(header) == 1)
	}
	w.header = strings.Join(names, ",")
	w.buffer = append([]byte(w.header), '\n')
	w.rowStart = len(w.buffer)
	return w
}

// column starts the next cell.
func (w *CSVWriter) column() *csvColumn {
	if w.cells++; w.cells > 1 {
		w.buffer = append(w.buffer, ',')
	}
	if w.cells > len(w.columns) {
		return &csvColumn{} // EndRow reports it
	}
	return &w.columns[w.cells-1]
}

// Missing adds a cell with no value.
func (w *CSVWriter) Missing() { w.column() }

// Number adds the shortest text that reads back as v. NaN is a missing value.
func (w *CSVWriter) Number(v float64) {
	c := w.column()
	if math.IsNaN(v) {
		return
	}
	if c.numberText == nil || math.Float64bits(v) != math.Float64bits(c.number) {
		c.number, c.numberText = v, appendNumber(c.numberText[:0], v)
	}
	w.buffer = append(w.buffer, c.numberText...)
	w.filled++
}

// Int adds a whole number.
func (w *CSVWriter) Int(v int64) {
	w.column()
	w.buffer = strconv.AppendInt(w.buffer, v, 10)
	w.filled++
}

// Text adds text, after an apostrophe if it could be taken for a formula, a
// number, a missing value or another spelling of an earlier text.
func (w *CSVWriter) Text(text string) {
	c := w.column()
	written, ok := c.written[text]
	if !ok {
		if c.written == nil || len(c.written) == mostRemembered {
			c.written, c.keys = map[string]string{}, map[string]bool{}
		}
		key := fold(text)
		written = csvText(text, c.keys[key] || w.filled == 0 && isTotalLabel([]byte(text)), len(w.columns) == 1)
		c.written[text], c.keys[key] = written, true
	}
	w.buffer = append(w.buffer, written...)
	w.filled++
}

// Value adds a cell of any type: nil is missing, and what is not a float64, an
// int or an int64 is text.
func (w *CSVWriter) Value(value any) {
	switch v := value.(type) {
	case nil:
		w.Missing()
	case float64:
		w.Number(v)
	case int:
		w.Int(int64(v))
	case int64:
		w.Int(v)
	case string:
		w.Text(v)
	default:
		w.Text(fmt.Sprint(v))
	}
}

// Row adds the values as cells, and ends the row.
func (w *CSVWriter) Row(values ...any) error {
	for _, v := range values {
		w.Value(v)
	}
	return w.EndRow()
}

// EndRow ends a row, which must have a cell for each column.
func (w *CSVWriter) EndRow() error {
	if w.cells != len(w.columns) && w.err == nil {
		w.err = fmt.Errorf("a row has %d cells for %d columns", w.cells, len(w.columns))
	}
	if w.filled < min(2, w.cells) || string(w.buffer[w.rowStart:]) == w.header {
		w.buffer = append(w.buffer[:w.rowStart], unmistakable(string(w.buffer[w.rowStart:]), w.header)...)
	}
	w.buffer = append(w.buffer, '\n')
	w.rowStart, w.cells, w.filled = len(w.buffer), 0, 0
	if len(w.buffer) >= 64<<10 {
		return w.Flush()
	}
	return w.err
}

// unmistakable rewrites a row that would be skipped as a repeat of the header,
// as blank or as a footer.
func unmistakable(row, header string) string {
	switch {
	case row == header && strings.HasPrefix(strings.TrimPrefix(row, `"`), "'"):
	case row == header && strings.HasPrefix(row, `"`):
		return `"'` + row[1:]
	case row == header:
		return "'" + row
	case row == "" || row[0] == ',':
		row = "NA" + row
	}
	if strings.HasSuffix(row, ",") {
		row += "NA"
	}
	return row
}

// Flush writes the rows that have been ended.
func (w *CSVWriter) Flush() error {
	if w.err == nil {
		_, w.err = w.output.Write(w.buffer[:w.rowStart])
	}
	w.buffer, w.rowStart = append(w.buffer[:0], w.buffer[w.rowStart:]...), 0
	return w.err
}

func appendNumber(text []byte, v float64) []byte {
	switch size := math.Abs(v); {
	case math.IsInf(v, 1):
		return append(text, "inf"...)
	case math.IsInf(v, -1):
		return append(text, "-inf"...)
	case size == 0 || size >= 1e-5 && size < 1e15:
		return strconv.AppendFloat(text, v, 'f', -1, 64)
	}
	return strconv.AppendFloat(text, v, 'e', -1, 64)
}

// csvText quotes for every separator that a reader might try.
func csvText(text string, guarded, alone bool) string {
	text = strings.ToValidUTF8(text, "\ufffd")
	if guarded || needsGuard(text) {
		text = string(guard) + text
	}
	if strings.ContainsAny(text, ",;|\t\"\r\n") || alone && strings.Contains(text, " ") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

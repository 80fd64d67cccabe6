package playback

import "github.com/beamscout/beamscout/internal/table"

// order is what rows are sorted and grouped by.
type order int

const (
	byCase order = iota
	bySlot
	byTime
)

// queue is a heap of rows, earliest first.
type queue struct {
	by   order
	rows []*table.Row
}

// key is 0 for every case, as cases out of order are all held to the end.
func (q *queue) key(row table.Row) float64 {
	switch q.by {
	case bySlot:
		return float64(row.Slot)
	case byTime:
		return row.TimeS
	}
	return 0
}

func (q *queue) Less(i, j int) bool {
	if q.by == byCase {
		return compareNames(q.rows[i].Case, q.rows[j].Case) < 0
	}
	return q.key(*q.rows[i]) < q.key(*q.rows[j])
}

func (q *queue) Len() int      { return len(q.rows) }
func (q *queue) Swap(i, j int) { q.rows[i], q.rows[j] = q.rows[j], q.rows[i] }
func (q *queue) Push(row any)  { q.rows = append(q.rows, row.(*table.Row)) }

func (q *queue) Pop() any {
	last := len(q.rows) - 1
	row := q.rows[last]
	q.rows[last], q.rows = nil, q.rows[:last]
	return row
}

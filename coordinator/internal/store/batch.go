package store

// A Batch gathers writes for one commit, since each commit waits for the disk
// twice. It is for one goroutine.
type Batch struct {
	store  *Store
	writes []func(*transaction) error
}

// NewBatch returns an empty batch.
func (s *Store) NewBatch() *Batch { return &Batch{store: s} }

func (b *Batch) add(write func(*transaction) error) { b.writes = append(b.writes, write) }

// Commit stores all that has been added, or none of it, and empties the batch.
func (b *Batch) Commit() error {
	writes := b.writes
	b.writes = nil
	return b.store.update(func(t *transaction) error {
		for _, write := range writes {
			if err := write(t); err != nil {
				return err
			}
		}
		return nil
	})
}

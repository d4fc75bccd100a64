package service

// Lost is closed if the store is beyond use until the coordinator is opened anew.
// Close then returns the cause.
func (c *Coordinator) Lost() <-chan struct{} { return c.store.Lost() }

// WriteFault returns why work is paused for a store that cannot be written, or nil.
func (c *Coordinator) WriteFault() error {
	c.scheduler.mu.Lock()
	defer c.scheduler.mu.Unlock()
	return c.scheduler.storeFault()
}

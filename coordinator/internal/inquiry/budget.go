package inquiry

import "errors"

// ErrBudget is what [Lab.Simulate] returns when the study's time or replications
// are used up. What is stored stands, and the study concludes from it.
var ErrBudget = errors.New("the budget is used up")

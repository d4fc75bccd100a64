package study

// Named returns the values of a setting by the names of their factors.
func (s *Study) Named(setting []float64) map[string]any {
	named := make(map[string]any, len(setting))
	for j, x := range setting {
		named[s.Factors[j].Name] = s.Factors[j].Value(x)
	}
	return named
}

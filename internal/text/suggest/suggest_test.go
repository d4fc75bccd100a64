package suggest

import "testing"

func TestHint(t *testing.T) {
	known := []string{"shape", "scale", "b", "wait"}
	for name, want := range map[string]string{
		"shap":    `; did you mean "shape"?`,
		"SCALE":   `; did you mean "scale"?`,
		"sacle":   `; did you mean "scale"?`,
		"wiat":    `; did you mean "wait"?`,
		"B":       `; did you mean "b"?`,
		"x":       "; choose from shape, scale, b, wait",
		"horizon": "; choose from shape, scale, b, wait",
	} {
		if got := Hint(name, known); got != want {
			t.Errorf("Hint(%q) = %q, want %q", name, got, want)
		}
	}
}

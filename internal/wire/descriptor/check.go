package descriptor

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/expgrid/expgrid/sim"
)

// Check refuses a descriptor whose results could not be told apart.
func Check(d sim.Descriptor) error {
	if d.Name == "" || d.Version == "" {
		return errors.New("it needs a name and a version")
	}
	declared := map[string]bool{}
	for _, response := range d.Responses {
		if err := CheckResponseName(response.Name); err != nil {
			return err
		}
		if declared[response.Name] {
			return fmt.Errorf("the response %q is declared twice", response.Name)
		}
		declared[response.Name] = true
	}
	return nil
}

// CheckResponseName refuses a name that cannot head a column of the results.
func CheckResponseName(name string) error {
	const longest = 256
	switch {
	case name == "" || len(name) > longest || !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		return fmt.Errorf("%.60q cannot name a response; give one line of 1 to %d bytes", name, longest)
	case name == "replication":
		return fmt.Errorf("%q is already a column of the results; choose another name for the response", name)
	}
	return nil
}

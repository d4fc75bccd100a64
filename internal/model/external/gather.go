package external

import (
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/expgrid/expgrid/internal/model/shipping"
)

var scriptExtensions = []string{".py", ".r", ".sh", ".bash", ".jl", ".m", ".js", ".mjs", ".pl", ".rb", ".lua", ".awk", ".jar", ".go"}

// Gather finds the program's files in the study's folder: those that the study
// lists, and those that its command names.
func (s *Spec) Gather(dir string) (*shipping.Parcel, error) {
	parcel := shipping.NewParcel(dir)
	if files := s.node.Get("files"); files != nil {
		for _, item := range files.OneOrMore() {
			if err := parcel.Add(item.Raw); err != nil {
				return nil, item.Errorf("%v", err)
			}
		}
	}
	for _, t := range s.templates {
		if err := parcel.AddFile(t.source); err != nil {
			return nil, t.node.Errorf("%v", err)
		}
	}
	if s.input != "" && !s.writes(s.input) {
		if err := parcel.AddFile(s.input); err != nil {
			return nil, s.node.Get("input").Errorf("%v", err)
		}
	}
	for i, arg := range s.command {
		for _, word := range words(arg.text) {
			if err := s.gatherWord(parcel, dir, word, i); err != nil {
				return nil, arg.node.Errorf("%v", err)
			}
		}
	}
	return parcel, nil
}

// words returns whatever in an argument could name a file, as in --config=a.ini
// or in the script of sh -c.
func words(argument string) []string {
	parts := strings.FieldsFunc(argument, func(r rune) bool { return strings.ContainsRune(" \t\n=;&|<()'\"", r) })
	return slices.Compact(append([]string{argument}, parts...))
}

func (s *Spec) gatherWord(parcel *shipping.Parcel, dir, word string, position int) error {
	onDisk := filepath.FromSlash(word)
	if !filepath.IsAbs(onDisk) {
		onDisk = filepath.Join(dir, onDisk)
	}
	info, _ := os.Stat(onDisk)
	if info == nil || !info.Mode().IsRegular() {
		return nil
	}
	name, local := shipping.Local(word)
	switch {
	case local && s.writes(name):
		return nil // left by a run by hand
	case local:
		return parcel.AddFile(name)
	case !filepath.IsAbs(word):
		return errors.New(word + " is outside the study's folder, so the program would not find it; move it there, or give its absolute path")
	case info.Mode()&0o111 != 0 || isScript(word) || s.isInterpreted(word, position):
		// Other files may be ones that the program writes, such as a log.
		return parcel.Watch(word)
	}
	return nil
}

func isScript(name string) bool {
	return slices.Contains(scriptExtensions, strings.ToLower(path.Ext(name)))
}

// isInterpreted recognises the script in [sh, /path/to/script].
func (s *Spec) isInterpreted(word string, position int) bool {
	return position == 1 && word == s.command[1].text && !strings.ContainsAny(s.command[0].text, `/\`)
}

// writes reports whether a replication makes the file anew.
func (s *Spec) writes(name string) bool {
	return name == s.output || slices.ContainsFunc(s.templates, func(t templateFile) bool { return t.target == name })
}

// name is what listings call the model: its script, or else its program.
func (s *Spec) name() string {
	chosen := s.command[0].text
	if i := slices.IndexFunc(s.command, func(a argument) bool { return isScript(a.text) && !isCode(a.text) }); i >= 0 {
		chosen = s.command[i].text
	}
	return path.Base(strings.ReplaceAll(chosen, `\`, "/"))
}

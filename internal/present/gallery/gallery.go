// Package gallery lists the examples that the binary carries.
package gallery

import (
	"io/fs"
	"path"
	"regexp"
	"strings"
)

// An Example is one study file.
type Example struct {
	// Name is its path under examples, without the extension.
	Name     string
	Question string
	Text     string
}

var (
	opening    = regexp.MustCompile(`\A(?:#.*\n)*?#.*[.?]\n`)
	otherFiles = regexp.MustCompile(`(?m)^extends:|^\s+command:`)
)

// All returns the examples in order of name.
func All(examples fs.FS) (all []Example) {
	_ = fs.WalkDir(examples, ".", func(file string, _ fs.DirEntry, _ error) error { // embedded files can be read
		if name, isStudy := strings.CutSuffix(file, ".yaml"); isStudy {
			text, _ := fs.ReadFile(examples, file)
			// The question is the opening comment, up to the first line that ends a sentence.
			question := strings.Fields(strings.ReplaceAll("\n"+opening.FindString(string(text)), "\n#", " "))
			all = append(all, Example{name, strings.Join(question, " "), string(text)})
		}
		return nil
	})
	return all
}

// Folder is the folder that the example lies in, or "" for none.
func (e Example) Folder() string {
	folder, _ := path.Split(e.Name)
	return strings.TrimSuffix(folder, "/")
}

// NeedsFolder reports whether the example refers to files beside it.
func (e Example) NeedsFolder() bool { return otherFiles.MatchString(e.Text) }

// Files returns the content of a folder's files, by name.
func Files(examples fs.FS, folder string) (map[string][]byte, error) {
	entries, err := fs.ReadDir(examples, folder)
	files := map[string][]byte{}
	for _, entry := range entries {
		if err == nil && !entry.IsDir() {
			files[entry.Name()], err = fs.ReadFile(examples, path.Join(folder, entry.Name()))
		}
	}
	return files, err
}

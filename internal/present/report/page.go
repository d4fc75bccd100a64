package report

import (
	"crypto/sha256"
	_ "embed" // for the assets
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/expgrid/expgrid/internal/analysis/metamodel"
)

var (
	// Stylesheet styles a report's body, and nothing around it.
	//
	//go:embed assets/report.css
	Stylesheet []byte

	//go:embed assets/report.js
	script string

	//go:embed assets/page.css
	pageStylesheet string

	//go:embed assets/report.html
	templateText string
)

var templates = sync.OnceValue(func() *template.Template { return template.Must(template.New("").Parse(templateText)) })

// Script brings a report's body to life once the page has loaded. After
// replacing the body, call window.expgridReport.start().
func Script() string {
	var kinds strings.Builder
	for _, name := range slices.Sorted(maps.Keys(metamodel.Kinds)) {
		fmt.Fprintf(&kinds, "%q: %s,", name, metamodel.Kinds[name].Script)
	}
	return strings.Replace(script, "/* kinds */", kinds.String(), 1)
}

func pageStyle() string { return pageStylesheet + string(Stylesheet) }

// PagePolicy is the content security policy of a whole page: its own style and script, and no request.
func PagePolicy() string {
	hash := func(text string) string {
		sum := sha256.Sum256([]byte(text))
		return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
	}
	return fmt.Sprintf("default-src 'none'; img-src data:; style-src %s; script-src %s; base-uri 'none'; form-action 'none'",
		hash(pageStyle()), hash(Script()))
}

// WritePage writes the report as one page that needs no other file.
func (r *Report) WritePage(w io.Writer) error {
	body, err := r.view(nil)
	if err != nil {
		return err
	}
	return templates().ExecuteTemplate(w, "page", map[string]any{
		"Title": r.Title, "Policy": PagePolicy(), "Style": template.CSS(pageStyle()), "Script": template.JS(Script()), "Body": body,
	})
}

// Body returns the report for a page that has the Stylesheet and the Script. It
// has no inline style or script. link gives the address of a file of WriteFile.
func (r *Report) Body(link func(file string) string) (template.HTML, error) {
	body, err := r.view(link)
	if err != nil {
		return "", err
	}
	var text strings.Builder
	err = templates().ExecuteTemplate(&text, "body", body)
	return template.HTML(text.String()), err
}

package web

import (
	"bytes"
	"crypto/sha256"
	"embed"
	"fmt"
	"html/template"
	"net/http"
	"strings"
	"time"

	"github.com/expgrid/expgrid/internal/present/report"
	"github.com/expgrid/expgrid/internal/results"
	"github.com/expgrid/expgrid/internal/text/prose"
)

//go:embed static templates
var files embed.FS

func assets() map[string][]byte {
	all := map[string][]byte{"report.css": report.Stylesheet, "report.js": []byte(report.Script())}
	entries, _ := files.ReadDir("static") // embedded files can be read
	for _, entry := range entries {
		all[entry.Name()], _ = files.ReadFile("static/" + entry.Name())
	}
	return all
}

// serveAsset has browsers ask each time, so that an upgrade shows at once.
func serveAsset(name string, content []byte) http.Handler {
	tag := fmt.Sprintf(`"%.8x"`, sha256.Sum256(content))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Cache-Control", "no-cache")
		w.Header().Set("ETag", tag)
		http.ServeContent(w, r, name, time.Time{}, bytes.NewReader(content))
	})
}

func parseTemplates(local bool) *template.Template {
	return template.Must(template.New("").Funcs(template.FuncMap{
		"local":          func() bool { return local },
		"whole":          prose.Whole,
		"counted":        prose.Counted,
		"ago":            ago,
		"instant":        func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
		"capital":        prose.Capital,
		"failureWarning": results.FailureWarning,
		"join":           strings.Join,
		"int64":          func(n int) int64 { return int64(n) },
	}).ParseFS(files, "templates/*.html"))
}

package server_test

import (
	"html"
	"regexp"
	"slices"
	"sync"
	"testing"
)

func TestPagingReachesEveryStudyOnce(t *testing.T) {
	const count = 205 // three pages
	site := openStore(t, count, 0).site()
	row, older := regexp.MustCompile(`id="study-\w+"`), regexp.MustCompile(`href="(/\w*\?page=[^"]+)"`)
	for _, first := range []string{"/", "/studies"} {
		var seen []string
		for link := []string{"", first}; link != nil; {
			page := get(t, site, html.UnescapeString(link[1]))
			seen, link = append(seen, row.FindAllString(page, -1)...), older.FindStringSubmatch(page)
		}
		if distinct := len(slices.Compact(slices.Sorted(slices.Values(seen)))); len(seen) != count || distinct != count {
			t.Errorf("%s shows %d rows of %d studies, want %d", first, len(seen), distinct, count)
		}
	}
}

// The unfinished studies are the oldest, which is the worst case.
func BenchmarkPagesOf10000Studies(b *testing.B) {
	s := openStore(b, 10, 9990)
	site := s.site()
	for _, page := range [][2]string{{"queue", "/"}, {"studies", "/studies?page=5000"}} {
		b.Run(page[0], func(b *testing.B) {
			for b.Loop() {
				get(b, site, page[1])
			}
		})
	}
}

func TestViewersShareOneAnalysis(t *testing.T) {
	s := openStore(t, 0, 0)
	site, study := s.site(), s.submit("watched")
	var viewers sync.WaitGroup
	for range 8 {
		viewers.Go(func() { get(t, site, "/studies/"+study.Id+"/report", "Expgrid-Part") })
	}
	viewers.Wait()
	if n := s.analyses.Load(); n != 1 {
		t.Errorf("eight viewers caused %d analyses", n)
	}
}

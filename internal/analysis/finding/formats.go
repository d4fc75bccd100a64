package finding

import (
	"math"
	"reflect"
	"strings"
	"text/template"

	"github.com/expgrid/expgrid/internal/text/prose"
)

// formats are the functions that wordings may call. Numbers may be of any type.
var formats = template.FuncMap{
	"digits":  func(x, count any) string { return prose.Digits(number(x), int(number(count))) },
	"percent": func(share any) string { return prose.Percent(number(share)) },
	"p":       func(p any) string { return prose.PEquals(number(p)) },
	"whole":   func(n any) string { return prose.Whole(int64(number(n))) },
	"counted": func(n any, noun string) string { return prose.Counted(int64(number(n)), noun) },
	"abs":     func(x any) float64 { return math.Abs(number(x)) },
	"list":    prose.List,
	"defined": func(x any) bool { return !math.IsNaN(number(x)) },
	"either": func(names []string, most int) string {
		return strings.Replace(prose.List(names, most), " and ", " or ", 1)
	},
	"share":      func(x any) string { return share(number(x)) },
	"atMost":     func(x any) string { return atMost(number(x)) },
	"chain":      chain,
	"withShares": labelled(func(name string, x float64) string { return name + " (" + share(x) + ")" }),
	"withValues": labelled(func(name string, x float64) string { return name + " " + prose.Digits(x, 4) }),
	"inPlaceOf":  labelled(func(name string, x float64) string { return prose.Digits(x, 3) + " in place of " + name }),
}

// share never rounds a part down to nothing.
func share(x float64) string {
	if x < 0.0005 {
		return "under 0.1%"
	}
	return prose.Percent(x)
}

func atMost(x float64) string {
	if x < 0.001 {
		return "under 0.1%"
	}
	return "up to " + prose.Percent(math.Ceil(1000*x)/1000)
}

// chain writes terms that share a column.
func chain(term string, aliases []string) string {
	const most = 7
	if len(aliases) > most {
		aliases = append(aliases[:most-1:most-1], prose.Counted(int64(len(aliases)-most+1), "other"))
	}
	return term + " = " + strings.Join(aliases, " = ")
}

// labelled returns a function that writes each name with its number.
func labelled(format func(string, float64) string) func(names []string, numbers any) []string {
	return func(names []string, numbers any) (texts []string) {
		for i, name := range names {
			texts = append(texts, format(name, number(reflect.ValueOf(numbers).Index(i).Interface())))
		}
		return texts
	}
}

func number(figure any) float64 {
	switch v := reflect.ValueOf(figure); {
	case v.CanFloat():
		return v.Float()
	case v.CanInt():
		return float64(v.Int())
	}
	return math.NaN()
}

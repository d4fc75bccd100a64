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
	"withShares": labelled(func(x float64) string { return "(" + prose.Percent(x) + ")" }),
	"withValues": labelled(func(x float64) string { return prose.Digits(x, 4) }),
}

// labelled returns a function that writes each name before its number.
func labelled(format func(float64) string) func(names []string, numbers any) []string {
	return func(names []string, numbers any) (texts []string) {
		for i, name := range names {
			texts = append(texts, name+" "+format(number(reflect.ValueOf(numbers).Index(i).Interface())))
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

// Screenshot makes the README's picture of a report: its first screens beside
// its contours. It needs Chromium.
//
//	go run ./internal/present/report/screenshot report.html docs/report.png
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/chromedp/chromedp"
)

const columnWidth = 900

// marks finds where the first column ends, below the first row of plots, and where the second starts.
const marks = `[
	document.querySelector("figure").getBoundingClientRect().bottom + 16,
	document.querySelector("figure[id^=plot-interactions]").getBoundingClientRect().top - 16,
].map(Math.round)`

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) != 2 {
		return errors.New("usage: screenshot REPORT.html PICTURE.png")
	}
	page, at, err := capture(args[0])
	if err != nil {
		return err
	}
	picture := image.NewRGBA(image.Rect(0, 0, 2*columnWidth, at[0]))
	draw.Draw(picture, picture.Rect, page, image.Point{}, draw.Src)
	draw.Draw(picture, picture.Rect.Add(image.Pt(columnWidth, 0)), page, image.Pt(0, at[1]), draw.Src)
	var content bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.BestCompression}).Encode(&content, picture); err != nil {
		return err
	}
	return os.WriteFile(args[1], content.Bytes(), 0o666)
}

func capture(file string) (page image.Image, at [2]int, err error) {
	if file, err = filepath.Abs(file); err != nil {
		return nil, at, err
	}
	// Containers do not allow Chromium's sandbox, and the page is our own.
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]), chromedp.NoSandbox)
	allocator, stop := chromedp.NewExecAllocator(context.Background(), options...)
	defer stop()
	ctx, closeTab := chromedp.NewContext(allocator)
	defer closeTab()
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(file)}
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(columnWidth, 800), chromedp.Navigate(address.String())); err != nil {
		return nil, at, err
	}
	if at, err = chromedp.Run(ctx, chromedp.Evaluate[[2]int](marks)); err != nil {
		return nil, at, err
	}
	shot, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
	if err != nil {
		return nil, at, err
	}
	page, err = png.Decode(bytes.NewReader(shot))
	return page, at, err
}

package delivery

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"time"

	"aligw/internal/deadline"
	"aligw/internal/outbound/httppost"
	"aligw/mailbox"
)

// HTTPS is a [Push] that posts each file to a URL. Only a 2xx answer is success.
type HTTPS struct {
	URL     string
	TLS     *tls.Config   // nil trusts the system's authorities
	Secret  string        // signs each request, if set
	Timeout time.Duration // 0 is none
}

func (h HTTPS) timeout() time.Duration { return h.Timeout }

func (h HTTPS) push(ctx context.Context, _ *deadline.Folders, s *mailbox.Shipment) (string, error) {
	content, err := s.Open()
	if err != nil {
		return "", err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	header := http.Header{}
	header.Set("Aligw-Company", string(s.Parcel.Company))
	header.Set("Aligw-Filename", s.Parcel.Name)
	header.Set("Aligw-Timestamp", timestamp)
	header.Set("Idempotency-Key", parcelKey(s.Parcel))
	if h.Secret != "" {
		mac := hmac.New(sha256.New, []byte(h.Secret))
		mac.Write([]byte(timestamp + "."))
		if _, err := io.Copy(mac, content.Stream()); err != nil {
			return "", err
		}
		header.Set("Aligw-Signature", fmt.Sprintf("sha256=%x", mac.Sum(nil)))
	}
	response, err := httppost.Request{URL: h.URL, TLS: h.TLS, Header: header, Body: content.Stream(), Size: content.Size}.Send(ctx)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	if response.StatusCode/100 != 2 {
		return "", httppost.Refusal(response.StatusCode)
	}
	return "", nil
}

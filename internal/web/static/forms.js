// Adds dragging and progress to the upload form, and a guard to the order form. Both work without it.
"use strict";

const uploadForm = () => document.querySelector("form.upload");

function complain(form, text) {
  const complaint = form.querySelector(".complaint");
  complaint.textContent = text;
  complaint.hidden = !text;
}

function setBusy(form, busy) {
  form.querySelector(".sending").hidden = !busy;
  for (const button of form.querySelectorAll("button")) button.disabled = busy;
}

function offerDragging() {
  for (const hint of document.querySelectorAll(".drag-hint")) hint.hidden = false;
}

// show puts the answer where the browser would have: at its own address, or in place of this page.
function show(request, sentTo) {
  if (request.responseURL !== sentTo) {
    location.assign(request.responseURL);
    return;
  }
  document.title = request.response.title;
  const main = request.response.querySelector("main");
  document.querySelector("main").replaceWith(main);
  offerDragging();
  main.tabIndex = -1;
  main.focus({ preventScroll: true });
  scrollTo(0, 0);
}

function send(form, to) {
  const bar = form.querySelector("progress");
  const note = form.querySelector(".sending p");
  const request = new XMLHttpRequest();
  const progress = (part) => {
    bar.value = part;
    note.textContent = part < 1 ? `Sending… ${Math.floor(part * 100)}%` : "Checking…";
  };
  request.upload.onprogress = (event) => progress(event.loaded / event.total);
  request.onloadend = () => {
    setBusy(form, false);
    if (request.response?.querySelector("main")) {
      show(request, to);
    } else {
      complain(form, "No answer came. Choose the file again and resend it: a file that is sent twice is taken only once.");
    }
  };
  request.open("POST", to);
  request.responseType = "document";
  request.send(new FormData(form));
  complain(form, "");
  progress(0);
  setBusy(form, true);
}

document.addEventListener("submit", (event) => {
  if (event.target !== uploadForm()) return;
  event.preventDefault();
  send(event.target, event.submitter?.hasAttribute("formaction") ? event.submitter.formAction : event.target.action);
});

// The whole page takes a drop, so that a near miss does not open the file instead.
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    const form = uploadForm();
    if (!form || !event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form.classList.toggle("dragging", type === "dragover");
    if (type !== "drop") return;
    const single = event.dataTransfer.files.length === 1;
    complain(form, single ? "" : "Drop one file at a time, in the order of their file numbers.");
    if (single) {
      form.elements.file.files = event.dataTransfer.files;
      form.querySelector("button").focus();
    }
  });
}

offerDragging();

// A preview sends what it shows, so it must not be confirmed once the form below it says something else.
document.addEventListener("input", (event) => {
  if (event.target.form?.id !== "order") return;
  for (const button of document.querySelectorAll("form.confirm button")) button.disabled = true;
  for (const note of document.querySelectorAll("form.confirm .edited")) note.hidden = false;
});

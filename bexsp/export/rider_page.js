"use strict";
// A rider's page: the questions one by one, then the file of answers. rider_page.py supplies OWN, SITE_ROWS and STREETS.

const MOST_LISTED = 100; // sites; the search finds the others
const START = -1, END = OWN.questions.length; // the screens before and after the questions
const STORAGE_KEY = JSON.stringify(["bexsp-answers-1", OWN.survey, OWN.rider]);

const byId = id => document.getElementById(id);
const several = (count, thing) => `${count} ${thing}${count === 1 ? "" : "s"}`;
const searchable = text => text.normalize("NFKD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
const journeyOf = question => (question.stop ? `${question.journey}: ${question.stop}` : question.journey);

const sites = SITE_ROWS.map(row => {
  if (!row) return null;
  const [id, name, address, ...at] = row, [title, ...details] = new Set([name, address, id].filter(Boolean));
  const words = searchable([title, ...details].join(" "));
  return {id, title, details: details.join(" · "), words, at: at.length ? at : null};
});

// By question number: {site, rating}. "None suits" is null and 0, and a site that awaits its rating has null.
const answers = {};
let screen = START, listing = false, map = null;

const question = () => OWN.questions[screen];
const shownIn = asked => asked.sites.map(place => sites[place]);
const isAnswered = asked => asked.number in answers && answers[asked.number].rating !== null;
const siteOf = asked => sites[answers[asked.number]?.site] || null;

// Returns whether the browser keeps it: many refuse for a file, or in a private window.
function remember() {
  try {
    localStorage.setItem(STORAGE_KEY, JSON.stringify({answers, at: question()?.number, ended: screen === END}));
    return true;
  } catch {
    return false;
  }
}

// What was kept may be from an earlier round's page. Only answers to the present questions are taken.
function recall() {
  try {
    const kept = JSON.parse(localStorage.getItem(STORAGE_KEY));
    for (const asked of OWN.questions) {
      const answer = kept.answers[asked.number];
      if (answer && (answer.site === null || asked.sites.includes(answer.site))) answers[asked.number] = answer;
    }
    screen = OWN.questions.findIndex(asked => asked.number === kept.at);
    if (kept.ended && OWN.questions.some(isAnswered)) screen = END;
  } catch {
    screen = START;
  }
}

function button(title, details, onClick, className = "row") {
  const made = Object.assign(document.createElement("button"), {className, dir: "auto", onclick: onClick});
  made.append(Object.assign(document.createElement("b"), {textContent: title}));
  made.append(Object.assign(document.createElement("small"), {textContent: details}));
  return made;
}

function go(to) {
  screen = to;
  remember();
  byId("start").hidden = screen !== START;
  byId("ask").hidden = !question();
  byId("end").hidden = screen !== END;
  window.scrollTo(0, 0);
  if (question()) showQuestion();
  if (screen === END) showSummary();
}

function showQuestion() {
  const asked = question(), shown = shownIn(asked), placed = shown.filter(site => site.at).length;
  const onlyListed = placed && placed < shown.length ? `, ${shown.length - placed} only in the list` : "";
  byId("progress").textContent = `Question ${screen + 1} of ${END} · ${several(shown.length, "site")}${onlyListed}`;
  byId("journey").textContent = journeyOf(asked);
  byId("journey").focus();
  byId("search").value = "";
  byId("view").hidden = !placed;
  setListing(!placed);
  if (placed) {
    map = map || siteMap(byId("map"), STREETS, pick);
    map.show(shown, asked.earlier.map(place => sites[place]));
  }
  showAnswer();
}

function setListing(wanted) {
  listing = wanted;
  byId("list").hidden = !listing;
  byId("map").style.visibility = listing ? "hidden" : "";
  byId("view").textContent = listing ? "Map" : "List";
  showList();
}

function showList() {
  if (!listing) return;
  const words = searchable(byId("search").value).split(/\s+/), picked = siteOf(question());
  const found = shownIn(question()).filter(site => words.every(word => site.words.includes(word)));
  found.sort((one, other) => one.title.localeCompare(other.title, undefined, {numeric: true}));
  const rows = found.slice(0, MOST_LISTED).map(site => {
    const row = button(site.title, site.details, () => pickFromList(site));
    row.setAttribute("aria-pressed", site === picked);
    return row;
  });
  const more = found.length - rows.length;
  const note = more ? `Search to see the other ${several(more, "site")}.` : found.length ? "" : "No site matches.";
  byId("found").replaceChildren(...rows, Object.assign(document.createElement("p"), {textContent: note}));
}

function pickFromList(site) {
  pick(site);
  if (!site.at) return;
  setListing(false);
  map.goTo(site);
}

// A rating is for one site, so another site needs another.
function pick(site) {
  if (site !== siteOf(question())) answer(sites.indexOf(site), null);
}

function answer(site, rating) {
  answers[question().number] = {site, rating};
  remember();
  showAnswer();
  showList();
}

function showAnswer() {
  const asked = question(), site = siteOf(asked), rating = answers[asked.number]?.rating;
  const ringed = !listing && asked.earlier.some(place => sites[place].at);
  const open = ringed ? "of those left. A ring marks an earlier choice." : "for swapping a battery on this journey.";
  byId("choice").textContent = site ? site.title : rating === 0 ? "None of these sites suits" : "Tap the best site";
  byId("hint").textContent = site ? "How well does it suit you?" : rating === 0 ? "Or tap a site after all." : open;
  OWN.scale.forEach((grade, place) => {
    byId("ratings").children[place].disabled = !site;
    byId("ratings").children[place].setAttribute("aria-pressed", grade.rating === rating);
  });
  byId("none").setAttribute("aria-pressed", rating === 0);
  byId("next").textContent = isAnswered(asked) ? "Next" : "Skip";
  byId("next").className = isAnswered(asked) ? "primary" : "";
  if (map) map.mark(site);
}

function inWords(asked) {
  const site = siteOf(asked), grade = OWN.scale.find(each => each.rating === answers[asked.number]?.rating);
  if (site) return grade ? `${site.title}: ${grade.word}` : `Not answered: ${site.title} needs a rating`;
  return isAnswered(asked) ? "None suits" : "Not answered";
}

function showSummary() {
  const done = OWN.questions.filter(isAnswered).length, rest = done < END ? " The others stay open." : "";
  byId("count").textContent = `You answered ${done} of ${several(END, "question")}.${rest} Tap one to change it.`;
  byId("summary").replaceChildren(
    ...OWN.questions.map((asked, place) => button(journeyOf(asked), inWords(asked), () => go(place))));
  byId("save").disabled = !done;
  byId("share").hidden = !done || !navigator.canShare?.({files: [answersFile()]});
  byId("saved").textContent = "";
  byId("copy").value = answersText();
}

// An id that a spreadsheet would run as a formula gets an apostrophe, which bexsp reads past.
function cell(id) {
  const isFormula = /^\s*[-=+@\uff1d\uff0b\uff20\uff0d]/.test(id) && !/^[-+]?\d+([.,]\d+)?$/.test(id);
  return `"${isFormula ? "'" : ""}${id.replaceAll('"', '""')}"`;
}

function answersText() {
  const rows = OWN.questions.filter(isAnswered).map(asked => {
    const site = siteOf(asked);
    return [asked.number, site ? cell(site.id) : "", answers[asked.number].rating, OWN.survey].join(",");
  });
  return ["question,site,rating,survey", ...rows, ""].join("\r\n");
}

function answersFile() {
  return new File(["\ufeff", answersText()], OWN.file, {type: "text/csv"});
}

function save() {
  const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(answersFile()), download: OWN.file});
  link.click();
  byId("saved").textContent = `Thank you. Find ${OWN.file} among your downloads, and send it to whoever sent you this page.`;
}

function share() {
  navigator.share({files: [answersFile()]}).catch(error => {
    if (error.name !== "AbortError") save();
  });
}

byId("ratings").append(...OWN.scale.map(grade =>
  button(grade.word, grade.meaning, () => answer(answers[question().number].site, grade.rating), "")));
byId("none").onclick = () => answer(null, 0);
byId("begin").onclick = byId("next").onclick = () => go(screen + 1);
byId("back").onclick = () => go(screen - 1);
byId("view").onclick = () => setListing(!listing);
byId("search").oninput = showList;
byId("save").onclick = save;
byId("share").onclick = share;

recall();
byId("welcome").textContent = `${several(END, "question")} for ${OWN.rider}, to help choose where stations are built.`;
byId("memory").textContent = remember()
  ? "If you stop, this browser keeps your answers."
  : "This browser cannot keep your answers, so save them before you close the page.";
byId("preview").hidden = true;
go(screen);

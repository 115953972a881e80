// Searching as `vigne show --find` does: whole words in any case, and * to end a prefix.

// These are as in phrase.py and pair.py.
const ACCENTS = /[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u065f]/g;
const APOSTROPHES = /[\u2018\u2019\u02bc]/g;
const UNSPACED =
  /[\u0e00-\u109f\u1780-\u17ff\u1950-\u19df\u1a20-\u1aaf\u1b00-\u1b7f\u3005-\u3007\u3040-\u30ff\u3400-\ua4cf\ua980-\ua9df\uf900-\ufaff\uff66-\uff9f\u{20000}-\u{3ffff}]/u;
// A character that cannot stand next to a match, since it would continue the word.
const SPACED_LETTER = new RegExp(`(?:(?!${UNSPACED.source})[\\p{L}\\p{N}\\p{M}])`, "u");

function fold(text, ignoresAccents) {
  const lower = text.normalize("NFKD").toUpperCase().toLowerCase().replaceAll("ς", "σ");
  const bare = ignoresAccents ? lower.replace(ACCENTS, "") : lower;
  return bare.normalize("NFC").replace(APOSTROPHES, "'").replace(/[\s\u200b]/g, " ");
}

// The regular expression for one folded word. In an unspaced script, spaces do not count.
function wordPattern(word) {
  const isPrefix = word.length > 1 && word.endsWith("*");
  const characters = [...(isPrefix ? word.slice(0, -1) : word)];
  const parts = characters.map((character, index) => {
    const mayFollowSpace = index > 0 && UNSPACED.test(characters[index - 1] + character);
    return (mayFollowSpace ? " *" : "") + character.replace(/[\\^$.*+?()[\]{}|]/, "\\$&");
  });
  if (SPACED_LETTER.test(characters[0])) parts.unshift(`(?<!${SPACED_LETTER.source})`);
  if (!isPrefix && SPACED_LETTER.test(characters.at(-1))) parts.push(`(?!${SPACED_LETTER.source})`);
  return parts.join("") + (isPrefix ? `${SPACED_LETTER.source}*` : "");
}

class Query {
  constructor(typed, ignoresAccents) {
    const words = fold(typed.replace(/^["“„«](.+)["”“»]$/, "$1"), ignoresAccents).split(" ");
    this.pattern = new RegExp(words.filter(Boolean).map(wordPattern).join(" *") || "(?!)", "gu");
    this.ignoresAccents = ignoresAccents;
  }

  // Returns the query and the items that it matches. `textsOf` gives an item's two sentences.
  // Accents count, unless a word is a prefix or nothing would be found.
  static run(typed, items, textsOf) {
    for (const ignoresAccents of typed.includes("*") ? [true] : [false, true]) {
      const query = new Query(typed, ignoresAccents);
      const matches = items.filter((item) => {
        item.folded ??= {};
        item.folded[ignoresAccents] ??= textsOf(item).map((text) => fold(text, ignoresAccents)).join("\n");
        return item.folded[ignoresAccents].search(query.pattern) >= 0;
      });
      if (matches.length || ignoresAccents) return [query, matches];
    }
  }

  // Returns the child elements of a sentence that a match overlaps.
  findWords(sentence) {
    let text = "";
    const words = [];
    for (const node of sentence.childNodes) {
      const start = text.length;
      text += fold(node.textContent, this.ignoresAccents);
      if (node instanceof Element) words.push({ node, start, end: text.length });
    }
    const matches = [...text.matchAll(this.pattern)];
    const isMatched = ({ start, end }) => matches.some((m) => m.index < end && start < m.index + m[0].length);
    return words.filter(isMatched).map((word) => word.node);
  }
}

// Calls `search` when the box changes, but not while an input method is still composing.
function onSearch(search) {
  byId("search").oninput = (event) => event.isComposing || search();
  byId("search").addEventListener("compositionend", search);
}

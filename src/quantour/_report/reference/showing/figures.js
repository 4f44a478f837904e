// Which pictures a page has, and their menus.

const isJoint = names.length > 1;
const areMany = names.length > 6;
// The covariates to draw curves along: not categories, nor numbers with as few values as a code.
const numeric = positions(covariates, ({ stops }, k) => stops?.length > (k === timeIndex ? 1 : 4));

const profileFigure = names.length > 2 && addFigure(areMany ? "main" : "charts", "profile");
const chartFigures = listOf(areMany ? 1 : names.length, (j) =>
  addFigure(isJoint ? "charts" : "main", `chart-${j}`),
);
const pairFigure = isJoint && addFigure(areMany ? "charts" : "main", "pair");
const figures = [profileFigure, ...chartFigures, pairFigure].filter(Boolean);

const chartMenu = areMany && addMenu(chartFigures[0].menus, "chart of", names);
const alongMenu =
  numeric.length > 1 &&
  addMenu(
    isJoint && !areMany ? byId("along") : chartFigures[0].menus,
    "along",
    namesOf(picked(covariates, numeric)),
  );
const axisMenus = profileFigure
  ? ["across", "up"].map((own) => addMenu(pairFigure.menus, own, names))
  : [];

// The pictures show the responses that a reason names, until the visitor chooses others.
const chosen = { pair: null, chart: null };
let shownPair = [0, 1];

axisMenus.forEach((menu, k) => {
  menu.addEventListener("input", () => {
    const j = menu.selectedIndex;
    chosen.pair = shownPair[1 - k] === j ? [...shownPair].reverse() : replaced(shownPair, k, j);
  });
});
if (chartMenu) chartMenu.addEventListener("input", () => (chosen.chart = chartMenu.selectedIndex));

function chooseChart(j) {
  chosen.chart = j;
  update();
  chartFigures[areMany ? 0 : j].picture.focus();
}

function drawFigures(person) {
  if (!person.given) {
    for (const { picture, caption } of figures) {
      clearPicture(picture);
      say(caption, "");
    }
    return;
  }
  const leaders = [...new Set([...person.leaders, 0, 1])];
  const followsTime = time && person.path.length > 0;
  const along = followsTime ? timeIndex : numeric[alongMenu ? alongMenu.selectedIndex : 0];
  if (alongMenu) alongMenu.disabled = Boolean(followsTime);
  shownPair = chosen.pair ?? leaders.slice(0, 2).sort((j, k) => j - k);
  axisMenus.forEach((menu, k) => (menu.selectedIndex = shownPair[k]));
  if (chartMenu) chartMenu.selectedIndex = chosen.chart ?? leaders[0];
  if (profileFigure) drawProfile(profileFigure, person, chooseChart);
  if (pairFigure) drawPair(pairFigure, person, shownPair);
  chartFigures.forEach((figure, j) => {
    figure.picture.classList.toggle("strip", along === undefined);
    drawAlone(figure, person, chartMenu ? chartMenu.selectedIndex : j, along);
  });
}

if (alongMenu) alongMenu.selectedIndex = Math.max(numeric.indexOf(timeIndex), 0);
drawLegend((pairFigure || chartFigures[0]).legend);
if (profileFigure) drawProfileLegend(profileFigure.legend);

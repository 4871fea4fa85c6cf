#include "mapping/floor_plan/roles.hpp"

#include <ranges>

namespace dunlin::floor_plan {
namespace {

// Parts of folded names, between bars. A space stands for the edge of a word.
constexpr std::string_view kNotes =
    " dim | dims |dimension| anno|text | texte| texto|tekst| txt | note| iden | tag | tags |label|title| "
    "ttlb |legend|"
    "defpoints|viewport| vport|north arrow|schedule|bemass|beschrift| cota| cotes | quote | "
    "quota|maatvoer|wymiar|"
    "cartouche|cajetin|plankopf|размер|текст|штамп|标注|文字|图框|寸法|치수|"
    " stem |footer|footing|foundation| fndn |fundament|fondation|cimenta";
constexpr std::string_view kWalls =
    "wall|partition| prht |wand |wande|waende|mauer| mur | murs | muro| muri "
    "|murature|muratura|muur|muren|cloison|pared|"
    "paret|tabique|tramezz|alvenaria|væg|vaeg|vagg|vegg| seina|scian| stena | steny | zdi | zed | zid| fal | "
    "falak |"
    "duvar|perete|pereti|стен|стін|перегород|τοιχ|墙|牆|壁|벽|جدار|קיר";
constexpr std::string_view kDoors =
    "door| tur |turen| tuer|tur |porte | portes |puerta| porta | portas |deur| dør| dorr| ovi | ovet "
    "|drzwi|dver| ajto|"
    " kapi| kapı|двер|πορτ|门|門|扉|ドア| 문 ";
constexpr std::string_view kWindows =
    "window| glaz|glass| win | wind |fenster|fenetre|ventana|finestr|janela| raam| ramen "
    "|vindu|fonster|ikkun| okn| ablak|"
    "pencere|окн|окон|вікн|παραθυρ|窗|窓|창";
constexpr std::string_view kOpenings =
    "opening|offnung|oeffnung|ouverture|menuiserie|carpinteria|abertura|apertur|serrament|infissi|esquadria|"
    "kozijn|"
    "stolarka|проем|建具";
constexpr std::string_view kColumns =
    "column| col | cols |pillar| pier|stutze|stuetze|saule|poteau|pilar|pilastr|kolom|søjle|pelare| slup| "
    "słup|колон|柱|기둥";
constexpr std::string_view kTallThings =
    "furn|casework| case | fixt| pfix |equip| eqpm |machine|cabinet|wardrobe|shelf|shelv|rack |racks "
    "|appliance|switchg|stair| strs |"
    " hral |railing|elevator| evtr | lift "
    "|mobel|moebel|einricht|trepp|meuble|mobili|mueble|arred|meubel|escal| trap|"
    "schod|sanit|мебел|лестн|оборуд|家具|楼梯|階段|가구";
constexpr std::string_view kLowThings =
    " table | tables |chair| desk | desks | sofa| couch| bed | beds |toilet | sink |basin |bathtub|bath "
    "tub|ovalbath|"
    " tisch|stuhl| bett |chaise| mesa | silla ";
constexpr std::string_view kOverheads =
    " beam|header|lintel| duct|unterzug| sturz|poutre| viga|linteau|балк|梁";
// These may also qualify a word from above, as in "room walls", so they count last.
constexpr std::string_view kReferences =
    " grid| axis | axes |achse| eje| area| room | rooms | raum| space | zone|footprint| slab | roof|ceiling| "
    "clng |"
    " light| lite | elec| elek|wiring| sect |section| symb|border|sheet |finish|flooring| tile|carpet|boden|"
    " nplt | north | оси |轴";

/// Its words between spaces, without the name of the drawing that it was bound from.
std::string words_of(const DrawnName& name) {
  const std::size_t bound = name.folded.find_last_of("$|");
  std::string words = " ";
  for (const char c : name.folded.substr(bound == std::string::npos ? 0 : bound + 1))
    words += (c >= 'a' && c <= 'z') || static_cast<unsigned char>(c) >= 0x80 ? c : ' ';
  words += ' ';
  for (const std::string_view misleading :
       {"outdoor", "indoor", "struktur", "architektur", "kontur", "armatur", "signatur"}) {
    for (std::size_t at = 0; (at = words.find(misleading)) != std::string::npos;)
      words.replace(at, misleading.size(), " ");
  }
  return words;
}

bool mentions(const std::string& words, std::string_view parts) {
  for (const auto part : std::views::split(parts, '|')) {
    if (words.find(std::string_view(part.begin(), part.end())) != std::string::npos) return true;
  }
  return false;
}

LineRole role_of_opening(const std::string& words) {
  const bool door = mentions(words, kDoors), window = mentions(words, kWindows);
  if (door != window) return door ? LineRole::door : LineRole::window;
  return door || mentions(words, kOpenings) ? LineRole::opening : LineRole::unknown;
}

}  // namespace

LineRole role_of_layer(const DrawnName& name) {
  const std::string words = words_of(name);
  if (mentions(words, kNotes)) return LineRole::annotation;
  const LineRole opening = role_of_opening(words);
  if (mentions(words, kWalls)) return LineRole::wall;
  if (opening != LineRole::unknown) return opening;
  if (mentions(words, kColumns)) return mentions(words, " grid") ? LineRole::annotation : LineRole::column;
  if (mentions(words, kTallThings)) return LineRole::furniture;
  if (mentions(words, kLowThings)) return LineRole::low_furniture;
  if (mentions(words, kOverheads)) return LineRole::overhead;
  return mentions(words, kReferences) ? LineRole::annotation : LineRole::unknown;
}

LineRole role_of_block(const DrawnName& name) {
  const std::string words = words_of(name);
  if (mentions(words, kNotes)) return LineRole::annotation;
  if (mentions(words, kLowThings)) return LineRole::low_furniture;
  if (mentions(words, kTallThings)) return LineRole::furniture;  // first, since a cabinet has doors too
  return role_of_opening(words);
}

}  // namespace dunlin::floor_plan

"""The names of gears, places and species, in the languages of the larger fishing nations.

The first two are evidence for a sum, and the last is evidence against one. A name that is in no list costs the user
one key, and never a wrong catch.
"""

from bayes_surplus.inputs.words import GEAR, Vocabulary

GEARS = GEAR | Vocabulary(
    "gillnets gillnetters gillnetter driftnet driftnets setnet trammel ringnet liftnet castnet seiner seiners "
    "purseseine longliners longliner handlines hook hooks jig jigs jigging dredge dredges harpoon spear dive "
    "diving weir fyke creel creels rod reel sport rec com comm charter headboat subsistence tribal customary "
    "research motorised motorized mechanised mechanized traditional fad misc miscellaneous oth twl hkl chalut "
    "chaluts chalutiers chalutage senne sennes senneurs filet filets fileyeurs palangre palangres palangriers "
    "ligne lignes ligneurs canne canneurs casier casiers drague artisanale industrielle côtière hauturière autres "
    "autre plaisance arrastre arrastreros cerco cerqueros enmalle agallera trasmallo volanta redes espinel línea "
    "nasas nasa trampas almadraba cebo curricán artesanal recreativa deportiva comercial costera altura bajura "
    "otros otras menores arrasto emalhe emalhar espinhel linha covos armadilhas polivalente outros outras "
    "strascico circuizione palangaro palangari posta volante artigianale altri schleppnetz stellnetz ringwade "
    "langleine reusen sonstige andere boomkor overig trål garn not snurrevad snurpenot teiner ruser juksa annet "
    "andre övriga trooli verkko rysä muut trol gırgır uzatma pukat jaring insang cincin pancing rawai tonda "
    "huhate payang bagan bubu cantrang lainnya трал невод сети ярус прочие "
    "拖网 围网 刺网 钓具 其他 底びき網 まき網 刺網 定置網 はえ縄 その他"
)
# These describe a fleet, but also stand in the names of species.
KINDS_OF_GEAR = Vocabulary(
    "beam otter pair twin bottom midwater pelagic demersal beach shore drift fixed static mobile passive active "
    "private semi small large scale freezer fresh factory national local distant directed incidental targeted "
    "rest unknown nei"
)
GEAR_CODES = Vocabulary(
    "otb otm ott ptb ptm tbb tbs gns gnd gtr lls lld lhp lhm ltl fpo drb ssc sdn mis hl tr tw tp hp rr pl ot"
)
# What is added to the landings to make the catch.
ADDITIONS = Vocabulary(
    "discard discards discarded rejets descartes descarte rejeições rigetti scarti rückwürfe rückwurf utkast udsmid "
    "unreported unallocated misreported illegal iuu bms"
)
SHARES_OF_STOCK = Vocabulary(
    "male males female females juvenile juveniles adult adults spring summer autumn fall winter monsoon wet dry"
)
PLACES = Vocabulary(
    "north south east west central northern southern eastern western northeast northwest southeast southwest "
    "nord sud est ouest centre norte sur sul este leste oeste centro süd ost ovest noord zuid oost syd sør øst vest "
    "norr söder öst väst pohjoinen etelä itä länsi północ południe wschód zachód sjever jug istok zapad észak dél "
    "kelet nyugat kuzey güney doğu batı utara selatan timur barat tengah север юг восток запад 北部 南部 东部 西部 "
    "atlantic pacific indian mediterranean baltic adriatic aegean caribbean arctic biscay celtic channel skagerrak "
    "kattegat gulf bay coast bank island islands lake river lagoon estuary strait ocean inland marine eez "
    "albania algeria angola argentina australia bahamas bahrain bangladesh barbados belgium belize benin brazil "
    "brunei bulgaria cambodia cameroon canada verde chile china colombia comoros congo rica croatia cuba curaçao "
    "cyprus denmark djibouti dominica dominican ecuador egypt salvador england eritrea estonia faroe faroes fiji "
    "finland france gabon gambia georgia germany ghana greece greenland grenada guatemala guinea bissau guyana haiti "
    "honduras iceland india indonesia iran iraq ireland israel italy ivoire ivory jamaica japan jordan kenya "
    "kiribati korea kuwait latvia lebanon liberia libya lithuania madagascar malawi malaysia maldives malta "
    "mauritania mauritius mexico micronesia montenegro morocco mozambique myanmar namibia netherlands zealand "
    "nicaragua nigeria norway oman pakistan palau panama papua peru philippines poland portugal qatar réunion "
    "romania russia ussr samoa saudi scotland senegal seychelles leone singapore slovenia solomon somalia africa "
    "spain lanka sudan suriname sweden syria taiwan taipei tanzania thailand togo tonga trinidad tunisia turkey "
    "türkiye tuvalu uganda ukraine emirates kingdom states uruguay vanuatu venezuela vietnam wales yemen zanzibar "
    "spanish french portuguese italian german dutch danish norwegian swedish icelandic irish scottish english "
    "british russian japanese korean chinese taiwanese american canadian "
    "espagne españa espanha spagna spanien francia frança frankreich italia italie allemagne alemania deutschland "
    "maroc marruecos marrocos mauritanie gambie guinée algérie tunisie belgique irlande irlanda norvège noruega norge "
    "danmark sverige suomi nederland japon brasil россия "
    "alaska washington oregon california florida texas louisiana maine hawaii queensland victoria tasmania kerala "
    "gujarat karnataka maharashtra goa java sumatra sulawesi bali galicia azores madeira canarias"
)
# The other words of such names.
FILLERS = Vocabulary(
    "and or y e et og und di da do la le red gear gears vessels boats sea waters water mar mer sri new united costa "
    "el arabia arab sierra cape cabo côte d republic rep fed federation"
)
# These count only where they stand alone, since many are also words.
PLACE_CODES = Vocabulary(
    "ne nw se sw us usa uk eu uae ar au be br ca cl cn de dk ec ee es fi fo fr gb gl gr hr id ie in ir is it jp kr lk "
    "lt lv ma mx my nl no nz om pe ph pk pl pt ru sn th tr tw vn wa za ago are arg aus bel bra can chl chn civ deu "
    "den dnk ecu eng esp est fin fra fro gbr ger gha grc grl hrv idn ind irl irn isl ita jpn ken kor lka ltu lva mar "
    "mdv mex moz mrt mys nam ned nld nor nzl omn pak pan per phl png pol por prt rus sco sen spa swe syc tai tha tun "
    "tur twn tza ury ven vnm yem zaf"
)
SPECIES = Vocabulary(
    "albacore anchovy anglerfish barracuda bass bigeye bluefin bonito bream brill capelin carp catfish clam cod "
    "conger crab croaker cuttlefish dab dogfish dolphinfish eel emperor flounder frigate grouper gurnard haddock "
    "hairtail hake halibut herring hilsa kawakawa kingfish krill lemon ling lobster longtail mackerel marlin megrim "
    "menhaden monkfish mullet mussel octopus oyster perch pike pilchard plaice pollack pollock pomfret prawn prawns "
    "redfish rockfish sablefish sailfish saithe salmon sandeel sardine sardines sardinella scad scallop seabass "
    "seabream seatrout shark sharks shrimp shrimps skate skipjack snapper sole sprat squid swordfish tilapia trevally "
    "trout tuna turbot wahoo whiting yellowfin "
    "anchois cabillaud morue crevette chinchard églefin espadon germon hareng listao maquereau merlan merlu poulpe "
    "sardinelle seiche thon anchoa anchoveta atún bacalao boquerón caballa calamar camarón corvina gamba jurel "
    "langosta lenguado merluza mero pargo pulpo rape sardina atum bacalhau biqueirão camarão carapau cavala pescada "
    "polvo sardinha tainha acciuga alice nasello sgombro tonno triglia dorsch hering kabeljau makrele scholle "
    "sprotte haring kabeljauw schol tong torsk hyse sei sild sill makrell makrill brisling skarpsill lodde þorskur "
    "ýsa silakka kilohaili turska ahven kuha dorsz śledź szprot hamsi istavrit sardalya palamut cakalang kembung "
    "layang lemuru madidihang tenggiri teri tongkol udang kakap kerapu треска сельдь минтай пикша "
    "skj yft bet swo bft kaw fri lot blt had whg ple hke her pil ane hom spr pok nep "
    "auxis clupea decapterus engraulis epinephelus euthynnus gadus katsuwonus lethrinus loligo lutjanus "
    "melanogrammus merluccius mugil mullus penaeus pleuronectes rastrelliger scomber scomberomorus sebastes sepia "
    "solea sprattus thunnus trachurus xiphias"
)

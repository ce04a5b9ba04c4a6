<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="guilberteau2023" name="The miR-200/ZEB circuit, with SNAIL as its input" substanceUnits="item" timeUnits="hour" extentUnits="item">
    <notes>
      <body xmlns="http://www.w3.org/1999/xhtml">
        <p>
          The gene network of Guilberteau et al. (2023), arXiv:2309.09569, with the values of its
          Tables S1 and S2. The circuit is that of Lu et al. (2013).
        </p>
        <p>
          This file was written for emtpop, not by those authors, and has emtpop's licence (MIT).
          Levels are in molecules and time is in hours. The mRNA of ZEB is at its steady state, and
          there is no epigenetic feedback. The first values, those of an epithelial cell, are our
          choice.
        </p>
      </body>
    </notes>
    <listOfFunctionDefinitions>
      <functionDefinition id="shifted_hill" name="Goes from 1 to the fold change as the level rises">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>level</ci></bvar>
            <bvar><ci>threshold</ci></bvar>
            <bvar><ci>fold_change</ci></bvar>
            <bvar><ci>exponent</ci></bvar>
            <apply>
              <divide/>
              <apply>
                <plus/>
                <cn>1</cn>
                <apply>
                  <times/>
                  <ci>fold_change</ci>
                  <apply>
                    <power/>
                    <apply><divide/><ci>level</ci><ci>threshold</ci></apply>
                    <ci>exponent</ci>
                  </apply>
                </apply>
              </apply>
              <apply>
                <plus/>
                <cn>1</cn>
                <apply>
                  <power/>
                  <apply><divide/><ci>level</ci><ci>threshold</ci></apply>
                  <ci>exponent</ci>
                </apply>
              </apply>
            </apply>
          </lambda>
        </math>
      </functionDefinition>
      <functionDefinition id="over_sites" name="Sum of C(6, i) w_i b^i over the number i of bound sites">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <lambda>
            <bvar><ci>b</ci></bvar>
            <bvar><ci>w0</ci></bvar>
            <bvar><ci>w1</ci></bvar>
            <bvar><ci>w2</ci></bvar>
            <bvar><ci>w3</ci></bvar>
            <bvar><ci>w4</ci></bvar>
            <bvar><ci>w5</ci></bvar>
            <bvar><ci>w6</ci></bvar>
            <apply>
              <plus/>
              <ci>w0</ci>
              <apply>
                <times/>
                <ci>b</ci>
                <apply>
                  <plus/>
                  <apply><times/><cn>6</cn><ci>w1</ci></apply>
                  <apply>
                    <times/>
                    <ci>b</ci>
                    <apply>
                      <plus/>
                      <apply><times/><cn>15</cn><ci>w2</ci></apply>
                      <apply>
                        <times/>
                        <ci>b</ci>
                        <apply>
                          <plus/>
                          <apply><times/><cn>20</cn><ci>w3</ci></apply>
                          <apply>
                            <times/>
                            <ci>b</ci>
                            <apply>
                              <plus/>
                              <apply><times/><cn>15</cn><ci>w4</ci></apply>
                              <apply>
                                <times/>
                                <ci>b</ci>
                                <apply>
                                  <plus/>
                                  <apply><times/><cn>6</cn><ci>w5</ci></apply>
                                  <apply><times/><ci>b</ci><ci>w6</ci></apply>
                                </apply>
                              </apply>
                            </apply>
                          </apply>
                        </apply>
                      </apply>
                    </apply>
                  </apply>
                </apply>
              </apply>
            </apply>
          </lambda>
        </math>
      </functionDefinition>
    </listOfFunctionDefinitions>
    <listOfUnitDefinitions>
      <unitDefinition id="hour">
        <listOfUnits>
          <unit kind="second" exponent="1" scale="0" multiplier="3600"/>
        </listOfUnits>
      </unitDefinition>
    </listOfUnitDefinitions>
    <listOfCompartments>
      <compartment id="cell" spatialDimensions="3" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="miR200" name="miR-200" compartment="cell" initialAmount="22500" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="ZEB" name="ZEB" compartment="cell" initialAmount="5000" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
      <species id="SNAIL" name="SNAIL" compartment="cell" initialAmount="170000" hasOnlySubstanceUnits="true" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="snail_mean" value="200000" constant="true"/>
      <parameter id="snail_half_life" value="120" constant="true"/>
      <parameter id="mir_production" value="2100" constant="true"/>
      <parameter id="mir_decay" value="0.05" constant="true"/>
      <parameter id="mrna_production" value="11" constant="true"/>
      <parameter id="mrna_decay" value="0.5" constant="true"/>
      <parameter id="zeb_production" value="100" constant="true"/>
      <parameter id="zeb_decay" value="0.1" constant="true"/>
      <parameter id="mir_threshold" value="10000" constant="true"/>
      <parameter id="zeb_on_mir_threshold" value="220000" constant="true"/>
      <parameter id="zeb_on_mir_fold_change" value="0.1" constant="true"/>
      <parameter id="zeb_on_mir_exponent" value="3" constant="true"/>
      <parameter id="snail_on_mir_threshold" value="180000" constant="true"/>
      <parameter id="snail_on_mir_fold_change" value="0.1" constant="true"/>
      <parameter id="snail_on_mir_exponent" value="2" constant="true"/>
      <parameter id="zeb_on_mrna_threshold" value="25000" constant="true"/>
      <parameter id="zeb_on_mrna_fold_change" value="7.5" constant="true"/>
      <parameter id="zeb_on_mrna_exponent" value="2" constant="true"/>
      <parameter id="snail_on_mrna_threshold" value="180000" constant="true"/>
      <parameter id="snail_on_mrna_fold_change" value="10" constant="true"/>
      <parameter id="snail_on_mrna_exponent" value="2" constant="true"/>
      <parameter id="translation_0" value="1" constant="true"/>
      <parameter id="translation_1" value="0.6" constant="true"/>
      <parameter id="translation_2" value="0.3" constant="true"/>
      <parameter id="translation_3" value="0.1" constant="true"/>
      <parameter id="translation_4" value="0.05" constant="true"/>
      <parameter id="translation_5" value="0.05" constant="true"/>
      <parameter id="translation_6" value="0.05" constant="true"/>
      <parameter id="mrna_loss_1" value="0.04" constant="true"/>
      <parameter id="mrna_loss_2" value="0.2" constant="true"/>
      <parameter id="mrna_loss_3" value="1" constant="true"/>
      <parameter id="mrna_loss_4" value="1" constant="true"/>
      <parameter id="mrna_loss_5" value="1" constant="true"/>
      <parameter id="mrna_loss_6" value="1" constant="true"/>
      <parameter id="mir_loss_1" value="0.005" constant="true"/>
      <parameter id="mir_loss_2" value="0.05" constant="true"/>
      <parameter id="mir_loss_3" value="0.5" constant="true"/>
      <parameter id="mir_loss_4" value="0.5" constant="true"/>
      <parameter id="mir_loss_5" value="0.5" constant="true"/>
      <parameter id="mir_loss_6" value="0.5" constant="true"/>
      <parameter id="transcription" name="mRNA of ZEB made in an hour" constant="false"/>
      <parameter id="free_mrna" name="mRNA of ZEB with no site bound" constant="false"/>
    </listOfParameters>
    <listOfRules>
      <assignmentRule variable="transcription">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <times/>
            <ci>mrna_production</ci>
            <apply>
              <ci>shifted_hill</ci>
              <ci>ZEB</ci>
              <ci>zeb_on_mrna_threshold</ci>
              <ci>zeb_on_mrna_fold_change</ci>
              <ci>zeb_on_mrna_exponent</ci>
            </apply>
            <apply>
              <ci>shifted_hill</ci>
              <ci>SNAIL</ci>
              <ci>snail_on_mrna_threshold</ci>
              <ci>snail_on_mrna_fold_change</ci>
              <ci>snail_on_mrna_exponent</ci>
            </apply>
          </apply>
        </math>
      </assignmentRule>
      <assignmentRule variable="free_mrna">
        <math xmlns="http://www.w3.org/1998/Math/MathML">
          <apply>
            <divide/>
            <ci>transcription</ci>
            <apply>
              <ci>over_sites</ci>
              <apply><divide/><ci>miR200</ci><ci>mir_threshold</ci></apply>
              <ci>mrna_decay</ci>
              <apply><plus/><ci>mrna_decay</ci><ci>mrna_loss_1</ci></apply>
              <apply><plus/><ci>mrna_decay</ci><ci>mrna_loss_2</ci></apply>
              <apply><plus/><ci>mrna_decay</ci><ci>mrna_loss_3</ci></apply>
              <apply><plus/><ci>mrna_decay</ci><ci>mrna_loss_4</ci></apply>
              <apply><plus/><ci>mrna_decay</ci><ci>mrna_loss_5</ci></apply>
              <apply><plus/><ci>mrna_decay</ci><ci>mrna_loss_6</ci></apply>
            </apply>
          </apply>
        </math>
      </assignmentRule>
    </listOfRules>
    <listOfReactions>
      <reaction id="miR200_made" reversible="false">
        <listOfProducts>
          <speciesReference species="miR200" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="ZEB"/>
          <modifierSpeciesReference species="SNAIL"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci>mir_production</ci>
              <apply>
                <ci>shifted_hill</ci>
                <ci>ZEB</ci>
                <ci>zeb_on_mir_threshold</ci>
                <ci>zeb_on_mir_fold_change</ci>
                <ci>zeb_on_mir_exponent</ci>
              </apply>
              <apply>
                <ci>shifted_hill</ci>
                <ci>SNAIL</ci>
                <ci>snail_on_mir_threshold</ci>
                <ci>snail_on_mir_fold_change</ci>
                <ci>snail_on_mir_exponent</ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="miR200_spent" reversible="false">
        <listOfReactants>
          <speciesReference species="miR200" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfModifiers>
          <modifierSpeciesReference species="ZEB"/>
          <modifierSpeciesReference species="SNAIL"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci>free_mrna</ci>
              <apply>
                <ci>over_sites</ci>
                <apply><divide/><ci>miR200</ci><ci>mir_threshold</ci></apply>
                <cn>0</cn>
                <ci>mir_loss_1</ci>
                <apply><times/><cn>2</cn><ci>mir_loss_2</ci></apply>
                <apply><times/><cn>3</cn><ci>mir_loss_3</ci></apply>
                <apply><times/><cn>4</cn><ci>mir_loss_4</ci></apply>
                <apply><times/><cn>5</cn><ci>mir_loss_5</ci></apply>
                <apply><times/><cn>6</cn><ci>mir_loss_6</ci></apply>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="miR200_decays" reversible="false">
        <listOfReactants>
          <speciesReference species="miR200" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>mir_decay</ci><ci>miR200</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="ZEB_made" reversible="false">
        <listOfProducts>
          <speciesReference species="ZEB" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <listOfModifiers>
          <modifierSpeciesReference species="miR200"/>
          <modifierSpeciesReference species="SNAIL"/>
        </listOfModifiers>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <ci>zeb_production</ci>
              <ci>free_mrna</ci>
              <apply>
                <ci>over_sites</ci>
                <apply><divide/><ci>miR200</ci><ci>mir_threshold</ci></apply>
                <ci>translation_0</ci>
                <ci>translation_1</ci>
                <ci>translation_2</ci>
                <ci>translation_3</ci>
                <ci>translation_4</ci>
                <ci>translation_5</ci>
                <ci>translation_6</ci>
              </apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="ZEB_decays" reversible="false">
        <listOfReactants>
          <speciesReference species="ZEB" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>zeb_decay</ci><ci>ZEB</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="SNAIL_made" reversible="false">
        <listOfProducts>
          <speciesReference species="SNAIL" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <apply>
                <divide/>
                <apply><ln/><cn>2</cn></apply>
                <ci>snail_half_life</ci>
              </apply>
              <ci>snail_mean</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="SNAIL_decays" reversible="false">
        <listOfReactants>
          <speciesReference species="SNAIL" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply>
              <times/>
              <apply>
                <divide/>
                <apply><ln/><cn>2</cn></apply>
                <ci>snail_half_life</ci>
              </apply>
              <ci>SNAIL</ci>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
